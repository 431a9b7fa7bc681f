"""What every task that chooses from a board shares. A subclass adds the stimulation.

It defines `paradigm` (`self.layout` is the board, ready at any time), and:

stimulate(page, target): the script of one selection. It should end once `self.answered`.
process(block): follows the state Trial, and calls `choose` exactly once for each trial, with
    None if nothing was chosen. `page_at`, `target_at` and `weigh` give what it needs for that.
draw(screen): calls `draw_board` with each cell's brightness. `view.places` says where cells are.

`present` sets these states. Page: the shown page's place in `layout.pages`. TargetCode: the cued
or intended cell of that page, from 1. Trial: counts selections, and is 0 between them.
PhaseInSequence: 1 before, 2 during and 3 after one. Copying: which cell of `copy`, from 1.
A subclass with its own `configure`, `start` or `stop` calls the inherited one too.
"""

import itertools
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from bciloop.application.language.word_list import WordList, language_model
from bciloop.application.selection import wishes
from bciloop.application.selection.board import Board, Cell, Page
from bciloop.application.selection.board_file import BoardFile, read_board
from bciloop.application.selection.desk import Desk
from bciloop.application.selection.evidence import Evidence
from bciloop.application.selection.keeping import Keeper
from bciloop.application.selection.prior import cell_prior
from bciloop.application.selection.rates import board_scores
from bciloop.application.views.board import BoardView, Look
from bciloop.modules import (
    Attachment,
    Block,
    Parameter,
    ParameterError,
    Screen,
    Script,
    Seconds,
    Show,
    Signal,
    Task,
)
from bciloop.modules.paradigm import Origin
from bciloop.modules.scores import HeldOut, mean_fold_area

_RESTORED_IN_A_FRAME = 200


class BoardTask(Task):
    """desk: the text, page and variables as they stand. chosen: the last cell, or None.

    on_screen: the desk to show. In a calibration it is the script's own, which follows the cues.
    """

    board: BoardFile = Parameter(
        "letters", recorded=True, help="A shipped board's name, a board file, or a list of rows"
    )
    regions: int = Parameter(
        0, ge=0, recorded=True, help="Split larger pages into this many regions; 0 for never"
    )
    icons: list[Attachment] = Parameter([], recorded=True, help="The pictures that cells name")
    copy: str = Parameter("", recorded=True, help="Text to copy; empty for free use")
    random_cues: int = Parameter(
        0, ge=0, recorded=True, help="Cells to cue at random after `copy`, as for a calibration"
    )
    intent: str = Parameter(
        "HELLO", recorded=True, help="What the simulated participant means in free use"
    )
    words: WordList | None = Parameter(
        None, help='"english", or a word list or text, for prior and prediction'
    )
    prior: float = Parameter(
        0.8, ge=0, lt=1, live=True, help="Share of the prior that follows `words`"
    )
    confidence: float = Parameter(
        0.99, ge=0.5, le=1, live=True, help="Probability at which a cell is chosen; 1 never stops"
    )
    idle: float = Parameter(
        0.5, ge=0, lt=1, live=True, help="Prior probability that nobody attends; 0 always chooses"
    )
    pause: Seconds = Parameter("2.5 s", gt=0, live=True, help="Time to find the next cell")
    resume: bool = Parameter(True, help="A real user's free use goes on with the last text")

    @classmethod
    def adopt(cls, origin: Origin) -> dict[str, Any]:
        """Predicted words were on the screen, so their list stands. A mere prior may change."""
        recorded = {key: origin.parameters.get(key) for key in ("board", "words")}
        if not all(isinstance(file, dict) for file in recorded.values()):
            return {}
        board = read_board(cls.check_values(recorded, folders=())["board"])
        return {"words": recorded["words"]} if board.predictions else {}

    @cached_property
    def layout(self) -> Board:
        if self.regions == 1:
            raise ParameterError("regions", "is 1, but must be 0 or at least 2.")
        board = read_board(self.board)
        return board.in_regions(self.regions) if self.regions else board

    @property
    def choices(self) -> int:
        return sum(bool(cell.name) for cell in self.layout.pages[0].cells)

    @property
    def answered(self) -> bool:
        """For scripts: whether the last trial that was shown has had its `choose`."""
        return self._answered >= self._asked

    @abstractmethod
    def stimulate(self, page: Page, target: int | None) -> Script:
        """The steps of one selection. `target` is the cell that is cued or intended."""

    def configure(self, control: Signal) -> None:
        self._copied = wishes.parse_wishes(self.layout, self.copy, "copy")
        if self.layout.predictions and not self.words:
            raise ParameterError("words", 'is needed for this board\'s predictions. Try "english".')
        self._language = language_model(self.words) if self.words else None
        self.view = BoardView(self.layout, self.icons, self.copy)

    def start(self) -> None:
        self.desk = self.on_screen = Desk(self.layout, self._language)
        self.chosen: Cell | None = None
        self._chosen_at: tuple[Page, int | None] = (self.desk.page, None)
        self._asked = self._answered = self.shown_trial = 0
        self._last: Cell | None = None  # the script's own record of the last choice
        self._strayed = self._free = False
        self._restored: list[str] = []
        # What a simulated participant wrote must never come back as a real user's text.
        folder, name = self.setting.folder, "simulated-" * self.setting.simulated + self.board.name
        self._keeper = Keeper(Path(folder), name, self.warn) if folder else None

    def stop(self) -> None:
        if keeper := getattr(self, "_keeper", None):
            keeper.close()

    def present(self) -> Script:
        if not self.setting.trained:
            self.on_screen = Desk(self.layout, self._language)
        desk = self.on_screen
        for number, target in wishes.copying(desk, self._copied, lambda: self._last):
            yield from self._selection(target, number + 1)
        for number in range(self.random_cues):
            target = wishes.at_random(desk, self.random)
            yield from self._selection(target, len(self._copied) + number + 1)
        yield from self._restore()
        for target in self._free_targets():
            if desk.ended:
                break
            yield from self._selection(target, 0)
        yield Show(0.5, TargetCode=0, Copying=0, PhaseInSequence=0)

    def receive(self, block: Block) -> None:
        for _, name, value in block.changes:
            if name == "Copying":
                self._free = not value
            elif name == "Restored" and value:
                self._restored.append(chr(int(value)) if 0 < value < 0x110000 else "?")
            elif name == "Restored" and self._restored:
                self.desk.work = replace(self.desk.work, text="".join(self._restored))
                self._restored.clear()
        super().receive(block)

    def page_at(self, sample: int) -> Page:
        """The page that was on the screen. A recording made elsewhere does not say."""
        number, pages = int(self.states.value("Page", sample)), self.layout.pages
        known = "Page" in self.states.names and 0 <= number < len(pages)
        return pages[number] if known else self.desk.page

    def target_at(self, sample: int) -> int | None:
        """The cell that was cued or intended. It may be scored against, and decides nothing."""
        code = int(self.states.value("TargetCode", sample))
        return code - 1 if 0 < code <= len(self.page_at(sample).cells) else None

    def weigh(self, page: Page) -> Evidence:
        """Fresh evidence for a selection on this page, with the prior that the text gives."""
        return Evidence(cell_prior(self.desk, page, self.prior), self.confidence, self.idle)

    def choose(self, page: Page, cell: int | None, target: int | None, **details: Any) -> None:
        """End a trial: carry out the cell's actions, and record the decision.

        A detail `seconds`, the time that this selection took with its pauses, gives the rates.
        """
        self.skip()
        if not self.setting.trained and cell is None:
            return
        if page is not self.desk.page and self.setting.replaying and not self._strayed:
            self._strayed = True
            self.warn("these choices would have led to another page than the recording shows.")
        if cell is not None and self.desk.offers(page.cells[cell]):
            self.chosen, self._chosen_at = page.cells[cell], (page, cell)
            if not self.desk.acts(self.chosen):
                details["ignored"] = True
            self._carry_out(self.chosen)
        else:
            self.desk.leave_region()
        wanted = None if target is None else page.cells[target].name
        choice = self.chosen.name if self.chosen else None
        self.decide(choice, wanted, text=self.desk.text, **details)

    def skip(self) -> None:
        """End a trial that had no signal to decide on, with no decision."""
        self._answered += 1
        self.chosen, self._chosen_at = None, (self.desk.page, None)

    def results(self) -> dict[str, Any]:
        seconds = self.sample / self.control.source_rate
        scores = board_scores(self.decisions, self.choices, seconds)
        results = {"text": self.desk.text, **scores}
        if self.layout.variables:
            results["variables"] = dict(self.desk.variables)
        if self.layout.paints:
            results["marks"] = len(self.desk.work.painting.marks)
        return results

    def score(self, held_out: Sequence[HeldOut]) -> dict[str, Any]:
        decisions = [decision for part in held_out for decision in part.decisions]
        seconds = sum(part.seconds for part in held_out)
        return board_scores(decisions, self.choices, seconds) | {"auc": mean_fold_area(held_out)}

    @property
    def shown_page(self) -> Page:
        """For `draw`: the page that is on the screen."""
        number, pages = int(self.shown.get("Page", -1)), self.layout.pages
        return pages[number] if 0 <= number < len(pages) else self.desk.page

    def draw_board(self, screen: Screen, brightness: Sequence[float], look: Look = "label") -> None:
        """From 0 to 1 for each cell of `shown_page`: of its "label", or of its whole "tile"."""
        page, phase = self.shown_page, self.shown.get("PhaseInSequence", 0)
        cued = None
        if phase == 1 and self.shown.get("Copying"):
            cued = int(self.shown.get("TargetCode", 0)) - 1
        showing = phase == 3 and self.answered and self._chosen_at[0] is page
        chosen = self._chosen_at[1] if showing else None
        copying = bool(self.shown.get("Copying"))
        self.view.draw_surround(screen, self.on_screen, page, copying=copying)
        self.view.draw_cells(screen, self.on_screen, page, brightness, look)
        self.view.draw_marks(screen, page, cued, chosen)

    def announce(self, page: Page, cued: int) -> Script:
        """The steps that tell a cue, beyond its mark on the screen. The pause follows."""
        yield from ()

    def feedback(self) -> Script:
        """The steps after a cell was chosen."""
        yield Show(1)

    def _selection(self, target: int | None, copying: int) -> Script:
        page = self.on_screen.page
        yield Show(
            0,
            Page=self.layout.numbers[page.name],
            TargetCode=0 if target is None else target + 1,
            Copying=copying,
            PhaseInSequence=1,
        )
        if copying and target is not None:
            yield from self.announce(page, target)
        yield Show(self.pause)
        self._asked = self._answered + 1
        self.shown_trial += 1
        yield Show(0, Trial=self.shown_trial, PhaseInSequence=2)
        yield from self.stimulate(page, target)
        yield Show(60, lambda: self.answered, Trial=0, PhaseInSequence=3)
        self._last = self.chosen
        if self.chosen is not None:
            yield from self.feedback()
        if self.on_screen is not self.desk and target is not None:
            # Nothing decides in a calibration, so the board goes on as if the cue were chosen.
            self._last = page.cells[target]
            self.on_screen.choose(self._last)

    def _free_targets(self) -> Iterator[int | None]:
        cued = self.copy or self.random_cues
        meant = self.intent if self.setting.simulated and not cued else ""
        cells = wishes.parse_wishes(self.layout, meant, "intent")
        yield from wishes.meaning(self.on_screen, cells, lambda: self._last)
        if self.setting.open_ended or not (cued or meant):
            yield from itertools.repeat(None)

    def _restore(self) -> Script:
        """The last text comes in as states, one for each character, so that a replay has it."""
        if not (self._keeper and self.resume and self.setting.open_ended):
            return
        if text := self._keeper.draft().replace("\0", ""):
            for count, character in enumerate(text, 1):
                yield Show(0 if count % _RESTORED_IN_A_FRAME else 0.01, Restored=ord(character))
            yield Show(0.01, Restored=0)

    def _carry_out(self, cell: Cell) -> None:
        before, saves = self.desk.work, "save" in cell.do and self.desk.acts(cell)
        for message in self.desk.choose(cell):
            self.send(*message)
        if self._keeper is None:
            return
        if self.desk.text != before.text and self._free:
            self._keeper.keep(self.desk.text)
        if saves and self.layout.paints:
            self._keeper.save_painting(before.painting)
        if saves and self.desk.saved:
            self._keeper.save_text(self.desk.saved)
