"""Playing a recording back as if it came from an amplifier."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from bciloop.modules import (
    Block,
    Change,
    Chunk,
    Parameter,
    ParameterError,
    Seconds,
    Signal,
    Source,
    limits,
)
from bciloop.modules.formats.readers.options import ReadOptions
from bciloop.modules.formats.reading import read
from bciloop.modules.formats.run_file import RunFile
from bciloop.modules.paradigm import Origin
from bciloop.modules.units import SECOND
from bciloop.source.markers import Bci2000Marks, LabelledMarks, parse_labels, remark

_USUAL_BLOCK = 1 / 32


class Playback(Source, ReadOptions):
    """A run file, block for block as it was recorded, or a recording made elsewhere."""

    file: str = Parameter(help="The recording")
    speed: float | Literal["max"] = Parameter(1.0, gt=0, help='Times real time, or "max"')
    block: Seconds | None = Parameter(
        None, gt=0, le=2, help="Block length for a recording made elsewhere; by default its own"
    )
    labels: str = Parameter("", help='Classes of the markers, as in "T1=left,T2=right"')
    window: str = Parameter("", help='A trial\'s place after its marker, as in "0.5s:3.5s"')
    updates: list[Literal["parameters", "model"]] = Parameter(
        [], help="Which of a run's live changes to repeat"
    )

    def configure(self) -> Signal:
        self.open()
        for note in self.recording.notes:
            self.note(f"{self.recording.path.name}: {note}.")
        return self.recording.signal

    def open(self) -> None:
        """Open the recording, and check the labels and the window against it."""
        options = {name: getattr(self, name) for name in ReadOptions.declarations()}
        self.recording = read(self.file, **options)
        # A recording that comes cut into trials has named its classes itself.
        own = self.recording.origin().classes if self.window else ()
        self._named = parse_labels(self.labels) if self.labels else {name: name for name in own}
        self._window = self._parse_window()
        if self.labels and (absent := self._labelled_marks().absent):
            self.warn(f"{self.recording.path.name} has no marker {', '.join(absent)}.")

    @property
    def labelled(self) -> bool:
        return bool(self._named)

    def origin(self) -> Origin:
        origin = self.recording.origin()
        if not self._named:
            return origin
        classes = tuple(dict.fromkeys(self._named.values()))
        return replace(origin, classes=classes, window=self._window)

    def blocks(self) -> Iterator[Block]:
        """The recording's blocks, with the states that tasks and filters go by."""
        recording = self.recording
        if isinstance(recording, RunFile):
            blocks = recording.recorded_blocks()
            return remark(blocks, self._labelled_marks()) if self._named else blocks
        size = max(round((self.block or _USUAL_BLOCK) * recording.rate), 1)
        blocks = recording.blocks(size if self.block else recording.block_size or size)
        if self._named:
            return remark(blocks, self._labelled_marks())
        first = next(recording.pieces(), (None, []))[1]
        names = {change.name for change in first}
        return blocks if "Trial" in names else remark(blocks, Bci2000Marks(names))

    def start(self) -> None:
        self._blocks = self.blocks()
        self._next = next(self._blocks, None)

    def due(self) -> float:
        if self._next is None or self.speed == "max":
            return 0.0
        return self._next.end / self.recording.rate / self.speed

    def read(self) -> Chunk | None:
        block, self._next = self._next, next(self._blocks, None)
        if block is None:
            return None
        changes = [
            Change(sample - block.start, name, value) for sample, name, value in block.changes
        ]
        return Chunk(block.data, changes=changes, updates=self._repeated(block))

    def _repeated(self, block: Block) -> dict[str, object] | None:
        """The recorded updates, but for those of the source that this one stands in for."""
        if not block.updates:
            return None
        wanted = {str(key): block.updates[key] for key in self.updates if key in block.updates}
        wanted.get("parameters", {}).pop(self.name, None)
        return wanted

    def _labelled_marks(self) -> LabelledMarks:
        return LabelledMarks(self.recording, self._named, self._window)

    def _parse_window(self) -> tuple[float, float] | None:
        if not self.window:
            return None
        if not self._named:
            raise ParameterError("window", "needs --labels, to say which markers start a trial.")
        try:
            start, end = map(SECOND.parse, self.window.split(":"))
        except ValueError:
            raise ParameterError("window", f'is "{self.window}". Write it as 0.5s:3.5s.') from None
        if not -limits.HORIZON_SECONDS <= start < end:
            raise ParameterError(
                "window",
                f'is "{self.window}", but must end after it starts, and start at most '
                f"{limits.HORIZON_SECONDS:g} s before the marker.",
            )
        return start, end
