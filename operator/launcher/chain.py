"""A chain, with `extends` worked out."""

from dataclasses import dataclass, field
from typing import Any

from bciloop.modules.plugins.spec import Spec


@dataclass(frozen=True)
class RunStep:
    """One recorded run, with values that hold for it alone."""

    name: str
    values: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class TrainStep:
    """Training on earlier runs. The runs after it use the model."""

    runs: tuple[str, ...]
    scores: bool = True


@dataclass(frozen=True)
class Chain:
    """`place` says where it was written, for error messages."""

    name: str
    place: str
    source: Spec
    application: Spec
    filters: tuple[Spec, ...] = ()
    outputs: tuple[Spec, ...] = ()
    display: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    steps: tuple[RunStep | TrainStep, ...] = ()
    description: str = ""

    def steps_to_take(self, *, has_model: bool) -> list[RunStep | TrainStep]:
        """With a model, training and the runs that feed it are left out."""
        steps = list(self.steps)
        if has_model:
            feeding = {run for step in steps if isinstance(step, TrainStep) for run in step.runs}
            steps = [s for s in steps if isinstance(s, RunStep) and s.name not in feeding]
        return steps or [RunStep("run")]

    @classmethod
    def from_recording(cls, recorded: dict[str, Any], place: str, *, trusted: bool) -> "Chain":
        """The chain that a run file holds, without its outputs."""
        return cls(
            str(recorded["name"]),
            place,
            Spec("playback", "source"),
            Spec.from_resolved(recorded["application"], trusted=trusted),
            tuple(Spec.from_resolved(e, trusted=trusted) for e in recorded["signal_processing"]),
        )
