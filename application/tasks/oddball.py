"""The oddball task."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bciloop.modules import (
    Block,
    InputError,
    Paradigm,
    Parameter,
    Screen,
    Script,
    Seconds,
    Show,
    Signal,
    Task,
)
from bciloop.modules.paradigm import TARGET_CLASSES, Origin
from bciloop.modules.plugins.screen import DIM
from bciloop.modules.scores import Decision, HeldOut, mean_fold_area


class Oddball(Task):
    """A rare target among standards. Each stimulus is judged by itself.

    Accuracy is the mean of the two classes' hit rates, so chance is 0.5 however rare targets are.
    """

    target: str = Parameter("X", recorded=True, help="The rare stimulus, which is to be counted")
    standard: str = Parameter("O", recorded=True, help="The frequent stimulus")
    stimuli: int = Parameter(150, ge=2, le=100_000, help="How many are shown")
    target_share: float = Parameter(0.2, gt=0, le=0.5, help="The share of targets")
    duration: Seconds = Parameter("100 ms", gt=0, live=True, help="Length of a stimulus")
    gap: Seconds = Parameter("500 ms", gt=0, live=True, help="Least time between stimuli")
    jitter: Seconds = Parameter("100 ms", ge=0, live=True, help="Most that is added to the gap")

    @classmethod
    def adopt(cls, origin: Origin) -> dict[str, Any]:
        if origin.classes and set(origin.classes) != set(TARGET_CLASSES):
            raise InputError('--labels must name its two classes, as in "2=target,1=nontarget".')
        return {}

    def paradigm(self) -> Paradigm:
        # Here the code of a stimulus is its class, so filters see only onsets.
        return Paradigm(TARGET_CLASSES, ("StimulusBegin",), ("p300",), flashes=True)

    def configure(self, control: Signal) -> None:
        require_epoch_scores(control)

    def present(self) -> Script:
        targets = max(round(self.stimuli * self.target_share), 1)
        yield Show(2, PhaseInSequence=1)
        for attended in self.random.permutation(self.stimuli) < targets:
            code = 1 if attended else 2
            yield Show(
                self.duration,
                StimulusCode=code,
                StimulusType=attended,
                StimulusBegin=1,
                PhaseInSequence=2,
            )
            gap = self.gap + self.random.uniform(0, self.jitter)
            yield Show(gap, StimulusCode=0, StimulusType=0, StimulusBegin=0)
        yield Show(self.control.span[1] / self.control.source_rate + 0.5, PhaseInSequence=0)

    def process(self, block: Block) -> None:
        for onset, score in zip(block.samples.tolist(), block.data[0].tolist(), strict=True):
            if np.isfinite(score) and score:
                attended = bool(self.states.value("StimulusType", onset))
                self.decide(TARGET_CLASSES[score > 0], TARGET_CLASSES[attended], onset=onset)

    def results(self) -> dict[str, Any]:
        return _balanced_scores(self.decisions)

    def score(self, held_out: Sequence[HeldOut]) -> dict[str, Any]:
        decisions = [decision for part in held_out for decision in part.decisions]
        return _balanced_scores(decisions) | {"auc": mean_fold_area(held_out)}

    def draw(self, screen: Screen) -> None:
        if code := self.shown.get("StimulusCode"):
            screen.text(self.target if code == 1 else self.standard, (0.5, 0.5), 0.4)
        elif self.shown.get("PhaseInSequence") == 1:
            screen.text(f"Count each {self.target}", (0.5, 0.5), 0.09)
        else:
            screen.text("+", (0.5, 0.5), 0.08, DIM)


def require_epoch_scores(control: Signal) -> None:
    if control.rate or control.shape != (1,):
        raise InputError(
            "it needs one score for each stimulus. End the filters with epochs and a decoder."
        )


def _balanced_scores(decisions: Sequence[Decision]) -> dict[str, Any]:
    by_class = [
        [d.choice == name for d in decisions if d.target == name] for name in TARGET_CLASSES
    ]
    if not all(by_class):
        return {"trials": len(decisions)}
    accuracy = float(np.mean([np.mean(hits) for hits in by_class]))
    return {"accuracy": accuracy, "chance": 0.5, "trials": len(decisions)}
