"""Playing a recording back as if it came from an amplifier."""

import time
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
_HURRIED_BLOCK = 1 / 4  # filters give the same for any chunking, and most of the cost is per block


class Playback(Source, ReadOptions):
    """A run file, block for block as it was recorded, or a recording made elsewhere."""

    file: str = Parameter(help="The recording")
    speed: float | Literal["max"] = Parameter(
        1.0, gt=0, live=True, help='Times real time, or "max"'
    )
    block: Seconds | None = Parameter(
        None,
        gt=0,
        le=2,
        help="For a recording made elsewhere; by default its own, and at max speed 250 ms",
    )
    labels: str = Parameter("", help='Classes of the markers, as in "T1=left,T2=right"')
    window: str = Parameter("", help='A trial\'s place after its marker, as in "0.5s:3.5s"')
    updates: list[Literal["parameters", "model"]] = Parameter(
        [], help="Which of a run's live changes to repeat"
    )

    def configure(self) -> Signal:
        if hasattr(self, "output"):  # only a new speed is being tried
            return self.recording.signal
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
        wanted = self.block or (_HURRIED_BLOCK if self.speed == "max" else None)
        size = max(round((wanted or _USUAL_BLOCK) * recording.rate), 1)
        blocks = recording.blocks(size if wanted else recording.block_size or size)
        if self._named:
            return remark(blocks, self._labelled_marks())
        first = next(recording.pieces(), (None, []))[1]
        names = {change.name for change in first}
        return blocks if "Trial" in names else remark(blocks, Bci2000Marks(names))

    def start(self) -> None:
        self._blocks = self.blocks()
        self._next = next(self._blocks, None)
        self._began, self._since = time.perf_counter(), (0.0, 0)

    def changed(self) -> None:
        self._since = time.perf_counter() - self._began, self._next.start if self._next else 0

    def due(self) -> float:
        seconds, sample = self._since  # when the speed was last set
        if self._next is None or self.speed == "max":
            return seconds
        return seconds + (self._next.end - sample) / self.recording.rate / self.speed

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
