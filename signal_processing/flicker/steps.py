"""The moments at which a filter gives evidence: at even steps from each trial's start."""

from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

from bciloop.modules import Block, Signal


class Step(NamedTuple):
    """A column is due at `sample`, in the trial that began at `start`."""

    start: int
    sample: int


@dataclass
class _Trial:
    start: int
    due: int
    end: float = float("inf")


class TrialSteps:
    """Follows the state Trial. `first` and `step` count the Source's samples."""

    def __init__(self, first: int, step: int) -> None:
        self._first, self._step = first, step
        self._trials: deque[_Trial] = deque()
        self._newest = -1

    def due(self, block: Block) -> list[Step]:
        for sample, name, value in block.changes:
            if name == "Trial":
                self._turn(sample, value)
        steps = []
        for trial in self._trials:
            while trial.due < min(trial.end, block.end):
                # A trial's end may be heard of late, and time must not run backwards then.
                if trial.due > self._newest:
                    steps.append(Step(trial.start, trial.due))
                    self._newest = trial.due
                trial.due += self._step
        while self._trials and self._trials[0].due >= self._trials[0].end:
            self._trials.popleft()
        return steps

    def _turn(self, sample: int, number: float) -> None:
        if self._trials:
            self._trials[-1].end = min(self._trials[-1].end, sample)
        if number:
            self._trials.append(_Trial(sample, sample + self._first - 1))


def stepped(signal: Signal, names: tuple[str, ...], step: int) -> Signal:
    """The description of evidence that is renewed every `step` samples of the Source."""
    span = (signal.span[0] + 1 - step, signal.span[1])
    return replace(signal.as_features(names), rate=signal.source_rate / step, span=span)
