"""What a task and a recording tell the rest of the chain before any data flow."""

from dataclasses import dataclass, field
from typing import Any

TARGET_CLASSES = ("nontarget", "target")


@dataclass(frozen=True)
class Paradigm:
    """A task's description of itself, for the filters and the simulated participant.

    classes: the names that labels 0, 1, ... stand for.
    cues: the only states that filters may see. No state that tells the class belongs here.
    responses: the simulated participant's answers that the task calls for, by name.
    facts: what else they need, as plain data and arrays: frequencies, codes.
    flashes: whether the screen flashes or flickers, which calls for a warning.
    """

    classes: tuple[str, ...] = ()
    cues: tuple[str, ...] = ("Trial", "StimulusBegin", "Feedback")
    responses: tuple[str, ...] = ()
    facts: dict[str, Any] = field(default_factory=dict)
    flashes: bool = False

    def __post_init__(self) -> None:
        for name in ("classes", "cues", "responses"):
            object.__setattr__(self, name, tuple(getattr(self, name)))


@dataclass(frozen=True)
class Origin:
    """What a recording that is played back says about the experiment.

    classes: the names from --labels; TargetCode 1 is the first.
    window: the seconds after its marker at which a trial starts and ends, from --window.
    task, parameters, seed: the task that a run file recorded.
    facts: what another format knows, such as the "board" of a BCI2000 speller file.
    """

    name: str = ""
    subject: str = ""
    classes: tuple[str, ...] = ()
    window: tuple[float, float] | None = None
    task: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
    facts: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "classes", tuple(self.classes))
