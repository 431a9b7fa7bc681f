"""Comparing a replay with the run that it repeats."""

from dataclasses import asdict, dataclass
from typing import Any

from bciloop.modules.block import Block
from bciloop.modules.formats.run_file import RunFile
from bciloop.modules.transport import wire
from bciloop.operator.loop.installation import installation

_DECISIONS_ONLY = "decisions only (recorded on another installation)"


@dataclass(frozen=True)
class Difference:
    block: int
    sample: int
    what: str

    @classmethod
    def at_first(cls, what: str, *places: Block | wire.Message) -> "Difference":
        """At the earliest of some blocks, or of messages that name their block."""
        block, sample = min(
            (one.index, one.start) if isinstance(one, Block) else (one["block"], one["sample"])
            for one in places
        )
        return cls(block, sample, what)


class Comparison:
    """Reads the recording alongside the replay, so that memory does not grow with its length.

    exact: the installation is the recording's, so every bit counts; else only the choices do.
    departure: the first decision with another choice, where the run would have gone otherwise.
    """

    def __init__(self, recording: RunFile, *, verify: bool) -> None:
        self._recording, self._verify = recording, verify
        self._controls, self._decisions = recording.controls(), recording.messages("decision")
        self._digests = recording.messages("digest")
        self.exact = recording.header.get("installation") == installation()
        self.difference: Difference | None = None
        self.departure: str | None = None
        self._unmatched: Difference | None = None

    @property
    def wants_control(self) -> bool:
        return self._verify and self.exact

    def control(self, block: Block) -> None:
        recorded = next(self._controls, None)
        if recorded is None:
            self._note_unmatched("only the replay has output", block)
        elif not _same_bits(block, recorded):
            self._note("the control signal differs", block, recorded)

    def digest(self, made: wire.Message) -> None:
        """A run without a model has no control signal, but a checksum of its decoder's input."""
        recorded = next(self._digests, None)
        if recorded is None:
            self._note_unmatched("the features differ", made)
        elif made != recorded:
            self._note("the features differ", made, recorded)

    def decision(self, made: wire.Message) -> None:
        recorded = next(self._decisions, None)
        if recorded is None:
            self._note_unmatched("only the replay decides", made)
        elif made["choice"] != recorded["choice"]:
            what = f'the replay chose "{made["choice"]}" where the run chose "{recorded["choice"]}"'
            self.departure = self.departure or f"at {self._seconds(recorded['sample'])}, {what}"
            self._note(what, made, recorded)
        elif self.exact and wire.encode(made) != wire.encode(recorded):
            self._note("a decision differs in its time or its details", made, recorded)

    def verdict(self) -> dict[str, Any]:
        """After the replay's end. A run that broke off may lack the output of its last blocks."""
        if self.wants_control and (block := next(self._controls, None)):
            self._note("only the run has output", block)
        if self.wants_control and (digest := next(self._digests, None)):
            self._note("the features differ", digest)
        if decision := next(self._decisions, None):
            self._note("only the run decides", decision)
        end = self._recording.end
        if self._unmatched and end is not None and not end.get("error"):
            self._keep_earliest(self._unmatched)

        return {
            "identical": self.difference is None,
            "checked": "bit for bit" if self.exact else _DECISIONS_ONLY,
            "first_difference": self.difference and asdict(self.difference),
        }

    def _note(self, what: str, *places: Block | wire.Message) -> None:
        self._keep_earliest(Difference.at_first(what, *places))

    def _note_unmatched(self, what: str, place: Block | wire.Message) -> None:
        self._unmatched = self._unmatched or Difference.at_first(what, place)

    def _keep_earliest(self, found: Difference) -> None:
        if self.difference is None or found.block < self.difference.block:
            self.difference = found

    def _seconds(self, sample: int) -> str:
        return f"{sample / self._recording.rate:.1f} s"


def _same_bits(one: Block, other: Block) -> bool:
    return (
        one.index == other.index
        and one.data.shape == other.data.shape
        and one.data.tobytes() == other.data.tobytes()
        and one.samples.tobytes() == other.samples.tobytes()
    )
