"""The P300 speller."""

import itertools
from typing import Any, Literal

from bciloop.application.selection.board import BACKSPACE, LETTERS, SPACE, Board, enter
from bciloop.application.selection.evidence import Evidence
from bciloop.application.tasks.oddball import require_epoch_scores
from bciloop.modules import Block, Paradigm, Parameter, Screen, Script, Seconds, Show, Signal, Task
from bciloop.modules.paradigm import TARGET_CLASSES, Origin
from bciloop.modules.plugins.screen import ACCENT, DIM, GOOD, PANEL, WHITE


class Speller(Task):
    """Rows and columns flash in shuffled rounds (Farwell and Donchin 1988)."""

    board: list[str] = Parameter(LETTERS, recorded=True, help="Rows, with blanks between cells")
    flashing: Literal["row-column"] = Parameter("row-column", recorded=True, help="Flash pattern")
    copy: str = Parameter("", recorded=True, help="Text to copy; empty for free spelling")
    intent: str = Parameter(
        "HELLO", recorded=True, help="What the simulated participant writes in free spelling"
    )
    repetitions: int = Parameter(15, ge=1, live=True, help="Rounds of flashes for one choice")
    flash: Seconds = Parameter("100 ms", gt=0, live=True, help="Length of a flash")
    gap: Seconds = Parameter("60 ms", gt=0, live=True, help="Time between flashes")
    pause: Seconds = Parameter("2.5 s", gt=0, live=True, help="Time to find the next cell")

    @classmethod
    def adopt(cls, origin: Origin) -> dict[str, Any]:
        if "board" not in origin.facts:
            return {}
        rows = [
            [entered.replace(" ", SPACE) or SPACE for _, entered in row]
            for row in origin.facts["board"]
        ]
        return {"board": [" ".join(row) for row in rows], "copy": ""}

    def paradigm(self) -> Paradigm:
        cues = ("Trial", "StimulusBegin", "StimulusCode")
        return Paradigm(TARGET_CLASSES, cues, ("p300",), flashes=True)

    @property
    def choices(self) -> int:
        return len(self._board.cells)

    def configure(self, control: Signal) -> None:
        require_epoch_scores(control)
        self._board = Board.from_rows(self.board)
        self._groups = self._board.groups()
        self._board.find(self.copy, "copy")

    def start(self) -> None:
        self._text = ""
        self._open: list[Evidence] = []
        self._settled = 0
        self._chosen: int | None = None

    def present(self) -> Script:
        wanted = self.copy or (self.intent if self.setting.simulated else "")
        targets = self._board.find(wanted, "intent")
        free = itertools.repeat(None) if self.setting.open_ended or not wanted else ()
        for trial, target in enumerate(itertools.chain(targets, free), 1):
            yield Show(
                self.pause, TargetCode=0 if target is None else target + 1, PhaseInSequence=1
            )
            yield Show(0, Trial=trial, PhaseInSequence=2)
            yield from self._flashes(target)
            yield Show(60, lambda n=trial: self._settled >= n, Trial=0, PhaseInSequence=3)  # type: ignore[misc]
            if self._chosen is not None:
                yield Show(1)
        yield Show(0.5, TargetCode=0, PhaseInSequence=0)

    def process(self, block: Block) -> None:
        for sample, name, value in block.changes:
            if name == "Trial":
                for evidence in self._open:
                    evidence.over = True
                if value:
                    self._open.append(Evidence(self.choices))
            elif name == "StimulusBegin" and value and self._open and not self._open[-1].over:
                code = int(self.states.value("StimulusCode", sample))
                if 0 < code <= len(self._groups):
                    attended = bool(self.states.value("StimulusType", sample))
                    self._open[-1].flash(sample, self._groups[code - 1], attended)
        if block.count:
            for evidence in self._open:
                for onset, score in zip(block.samples.tolist(), block.data[0], strict=True):
                    evidence.score(onset, score)
        while (
            self._open
            and self._open[0].over
            and block.end > self._open[0].last_onset + self.control.span[1]
        ):
            self._settle(self._open.pop(0))

    def results(self) -> dict[str, Any]:
        return {"text": self._text, **super().results()}

    def draw(self, screen: Screen) -> None:
        board, phase = self._board, self.shown.get("PhaseInSequence", 0)
        screen.box((0.5, 0.08), (1, 0.16), PANEL)
        screen.text(self.copy.replace(" ", SPACE), (0.03, 0.045), 0.045, DIM, left=True)
        screen.text(self._text[-40:] + "|", (0.03, 0.11), 0.06, left=True)

        code = int(self.shown.get("StimulusCode", 0))
        lit = self._groups[code - 1] if 0 < code <= len(self._groups) else []
        cued = int(self.shown.get("TargetCode", 0)) - 1 if self.copy and phase == 1 else None
        chosen = self._chosen if phase == 3 and not self._open else None
        width, height = 0.9 / board.columns, 0.78 / board.rows
        for cell, label in enumerate(board.cells):
            row, column = divmod(cell, board.columns)
            at = (0.05 + (column + 0.5) * width, 0.18 + (row + 0.5) * height)
            colour = (
                ACCENT
                if cell == cued
                else GOOD
                if cell == chosen
                else WHITE
                if cell in lit
                else DIM
            )
            if cell in (cued, chosen):
                screen.box(at, (0.9 * width, 0.95 * height), colour, outline=0.005)
            size = height * (0.8 if cell in lit else 0.55)
            screen.text(
                "\N{ERASE TO THE LEFT}" if label == BACKSPACE else label,
                at,
                size,
                colour,
                width=0.85 * width,
            )

    def _flashes(self, target: int | None) -> Script:
        last = 0
        for _ in range(self.repetitions):
            codes = (self.random.permutation(len(self._groups)) + 1).tolist()
            if codes[0] == last:
                codes.reverse()
            for last in codes:
                attended = target in self._groups[last - 1]
                yield Show(self.flash, StimulusCode=last, StimulusType=attended, StimulusBegin=1)
                yield Show(self.gap, StimulusCode=0, StimulusType=0, StimulusBegin=0)

    def _settle(self, evidence: Evidence) -> None:
        self._settled += 1
        self._chosen, target, cells = evidence.choice(), evidence.target(), self._board.cells
        if not evidence.scored:
            return
        choice = None if self._chosen is None else cells[self._chosen]
        if choice is not None:
            self._text = enter(self._text, choice)
            self.send(choice)
        self.decide(choice, None if target is None else cells[target], text=self._text)
