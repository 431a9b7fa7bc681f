"""Comparing a replay with the run that it repeats."""

from dataclasses import dataclass
from typing import Any

from bciloop.modules.block import Block
from bciloop.modules.formats.run_file import RunFile
from bciloop.modules.transport import wire
from bciloop.operator.loop.installation import installation


@dataclass(frozen=True)
class Difference:
    block: int
    sample: int
    what: str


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
            self._note_unmatched(Difference(block.index, block.start, "only the replay has output"))
        elif not _same_bits(block, recorded):
            first = min(block, recorded, key=lambda either: either.index)
            self._note(Difference(first.index, first.start, "the control signal differs"))

    def digest(self, made: wire.Message) -> None:
        """A run without a model has no control signal, but a checksum of its decoder's input."""
        recorded = next(self._digests, None)
        if recorded is None:
            self._note_unmatched(Difference(made["block"], made["sample"], "the features differ"))
        elif made != recorded:
            first = min(made, recorded, key=lambda either: either["block"])
            self._note(Difference(first["block"], first["sample"], "the features differ"))

    def decision(self, made: wire.Message) -> None:
        recorded = next(self._decisions, None)
        if recorded is None:
            self._note_unmatched(
                Difference(made["block"], made["sample"], "only the replay decides")
            )
            return
        if made["choice"] != recorded["choice"]:
            what = f'the replay chose "{made["choice"]}" where the run chose "{recorded["choice"]}"'
            self.departure = self.departure or f"at {self._seconds(recorded['sample'])}, {what}"
        elif self.exact and wire.encode(made) != wire.encode(recorded):
            what = "a decision differs in its time or its details"
        else:
            return
        first = min(made, recorded, key=lambda either: either["block"])
        self._note(Difference(first["block"], first["sample"], what))

    def verdict(self) -> dict[str, Any]:
        """After the replay's end. A run that broke off may lack the output of its last blocks."""
        if self.wants_control and (block := next(self._controls, None)):
            self._note(Difference(block.index, block.start, "only the run has output"))
        if self.wants_control and (digest := next(self._digests, None)):
            self._note(Difference(digest["block"], digest["sample"], "the features differ"))
        if decision := next(self._decisions, None):
            self._note(Difference(decision["block"], decision["sample"], "only the run decides"))
        end = self._recording.end
        if self._unmatched and end is not None and not end.get("error"):
            self._note(self._unmatched)

        checked = (
            "bit for bit" if self.exact else "decisions only (recorded on another installation)"
        )
        found = self.difference
        return {
            "identical": found is None,
            "checked": checked,
            "first_difference": found
            and {"block": found.block, "sample": found.sample, "what": found.what},
        }

    def _note(self, found: Difference) -> None:
        if self.difference is None or found.block < self.difference.block:
            self.difference = found

    def _note_unmatched(self, found: Difference) -> None:
        self._unmatched = self._unmatched or found

    def _seconds(self, sample: int) -> str:
        return f"{sample / self._recording.rate:.1f} s"


def _same_bits(one: Block, other: Block) -> bool:
    return (
        one.index == other.index
        and one.data.shape == other.data.shape
        and one.data.tobytes() == other.data.tobytes()
        and one.samples.tobytes() == other.samples.tobytes()
    )
