"""Drawing a board: the text above, the cells, and beside them predicted words or a painting."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from bciloop.application.selection.board import Board, Cell, Page
from bciloop.application.selection.desk import Desk
from bciloop.application.views.pictures import Picture
from bciloop.modules import Attachment, ParameterError, Screen
from bciloop.modules.plugins.screen import ACCENT, DIM, GOOD, PANEL, WHITE, Colour, Point

Look = Literal["label", "tile"]

_TOP, _HEIGHT = 0.18, 0.77
_SHADES = 16  # labels take few shades, so that their rendered text can be kept


class Place(NamedTuple):
    """A cell's centre and size, in shares of the screen."""

    at: Point
    size: Point


class BoardView:
    def __init__(self, board: Board, icons: Sequence[Attachment], copy: str) -> None:
        self._board, self._copy = board, copy.replace(" ", "_")
        self._icons = {file.name: Picture(file) for file in icons}
        for cell in board.cells:
            if cell.icon and cell.icon not in self._icons:
                raise ParameterError("icons", f'lacks {cell.icon}, which "{cell.name}" shows.')
        self._left = 0.45 if board.paints else 0.24 if board.predictions else 0.03
        self._places: dict[tuple[int, ...], list[Place]] = {}

    def places(self, page: Page) -> list[Place]:
        """Of each cell. A short row is centred."""
        if page.shape not in self._places:
            span = 0.97 - self._left
            width, height = span / max(page.shape), _HEIGHT / len(page.shape)
            self._places[page.shape] = [
                Place(
                    (
                        self._left + span / 2 + (column + 0.5 - length / 2) * width,
                        _TOP + (row + 0.5) * height,
                    ),
                    (0.92 * width, 0.92 * height),
                )
                for row, length in enumerate(page.shape)
                for column in range(length)
            ]
        return self._places[page.shape]

    def draw_surround(self, screen: Screen, desk: Desk, *, copying: bool) -> None:
        screen.box((0.5, 0.08), (1, 0.16), PANEL)
        states = "     ".join(f"{name}: {value}" for name, value in desk.variables.items())
        if notice := _notice(desk):
            screen.text(notice, (0.03, 0.042), 0.04, ACCENT, width=0.94, left=True)
        elif copying:
            screen.text(self._copy, (0.03, 0.042), 0.045, DIM, width=0.94, left=True)
        elif self._board.types:
            screen.text(states, (0.03, 0.042), 0.035, DIM, width=0.94, left=True)
        fitting = round(20 * screen.aspect)
        line = desk.text[-fitting:].replace("\n", "↵") + "|" if self._board.types else states
        size = 0.06 if self._board.types else 0.04
        screen.text(line, (0.03, 0.11), size, width=0.94, left=True)

        if self._board.paints:
            from bciloop.application.views.board_painting import draw_painting

            draw_painting(screen, desk.work.painting, (0.225, _TOP + _HEIGHT / 2), (0.41, _HEIGHT))
        elif count := self._board.predictions:
            screen.box((0.12, _TOP + _HEIGHT / 2), (0.2, _HEIGHT), PANEL)
            for number, word in enumerate(desk.words, 1):
                y = _TOP + (number - 0.5) * _HEIGHT / count
                screen.text(str(number), (0.04, y), 0.04, ACCENT, width=0.025)
                screen.text(word, (0.06, y), 0.04, width=0.155, left=True)

    def draw_cells(
        self, screen: Screen, desk: Desk, page: Page, brightness: Sequence[float], look: Look
    ) -> None:
        for cell, place, level in zip(page.cells, self.places(page), brightness, strict=False):
            if not desk.offers(cell):
                continue
            if look == "tile":
                grey = round(255 * min(max(level, 0), 1))
                screen.box(place.at, place.size, (grey, grey, grey))
                self._draw_label(screen, cell, place, 0.5, (214, 60, 50))
            else:
                shade = round(level * _SHADES) / _SHADES
                if shade and (cell.icon or len(cell.label) > 1):
                    screen.box(place.at, place.size, _blend(PANEL, (70, 78, 96), shade))
                elif cell.region:
                    screen.box(place.at, place.size, PANEL)
                self._draw_label(
                    screen, cell, place, 0.55 + 0.25 * shade, _blend(DIM, WHITE, shade)
                )

    def draw_marks(self, screen: Screen, page: Page, cued: int | None, chosen: int | None) -> None:
        for cell, colour in ((cued, ACCENT), (chosen, GOOD)):
            if cell is not None and 0 <= cell < len(page.cells):
                screen.box(*self.places(page)[cell], colour, outline=0.006)

    def _draw_label(
        self, screen: Screen, cell: Cell, place: Place, share: float, colour: Colour
    ) -> None:
        (x, y), (width, height) = place
        if cell.icon:
            self._icons[cell.icon].draw(
                screen, place.at, (1.2 * share * width, 1.2 * share * height)
            )
            return
        lines = self._lines(cell)
        longest = max(map(len, lines))
        size = min(share * height / len(lines), share * 0.3)
        if longest > 1:
            size = min(size, 2.2 * share * width * screen.aspect / max(longest, 6))
        for number, line in enumerate(lines):
            at = (x, y + (number - (len(lines) - 1) / 2) * 1.15 * size)
            screen.text(line, at, size, colour, width=0.96 * width)

    def _lines(self, cell: Cell) -> list[str]:
        """A region shows its cells, and a long label takes two lines."""
        if cell.region:
            words = [leaf.label for leaf in self._board.leaves(cell)]
            across = math.ceil(len(words) / (2 if len(words) <= 8 else 3))
        else:
            words = cell.label.split(" ")
            across = math.ceil(len(words) / 2) if len(cell.label) > 7 else len(words)
        return [" ".join(words[first : first + across]) for first in range(0, len(words), across)]


def _notice(desk: Desk) -> str:
    if desk.resting == "pause":
        return "Paused. Choose the same cell to go on."
    if desk.resting:
        return f"Asleep. Choose the same cell {'once more' if desk.armed else 'twice'} to wake."
    return "Choose it again to sleep." if desk.armed else ""


def _blend(low: Colour, high: Colour, share: float) -> Colour:
    if share in (0, 1):
        return high if share else low
    red, green, blue = (round(a + share * (b - a)) for a, b in zip(low, high, strict=True))
    return red, green, blue
