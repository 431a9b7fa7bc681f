"""What the readers of other programs' formats share: names, units, markers and gaps."""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PureWindowsPath

import numpy as np

from bciloop.modules.electrodes import channel_type
from bciloop.modules.errors import InputError, listed, suggest
from bciloop.modules.formats.readers.marks import (
    GAP_TEXT,
    PADDING_TEXT,
    Mark,
    marker_changes,
    trigger_marks,
)
from bciloop.modules.formats.readers.options import ReadOptions
from bciloop.modules.formats.readers.scaling import microvolts_per, spread
from bciloop.modules.formats.recording import VOLTAGE_TYPES, Recording, channel_names
from bciloop.modules.signal import Array, Signal, check_channel_count
from bciloop.modules.states import Change

_PIECE_VALUES = 2**16
_VOLTS_BELOW = 1e-3  # no amplifier resolves a signal this small in microvolts
_PLAUSIBLE = (0.05, 2000.0)  # microvolts of EEG, without its offset and drift


class Imported(Recording):
    """A reader's `_open` calls `_describe`, `_scale` and `_mark`; `_stored` gives its values."""

    takes: tuple[str, ...] = ("rate", "unit", "channels", "markers")
    _may_hold_nan = True  # if not, its changes are known without a look at the samples

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path)
        self.options = options
        self._changes: list[Change] = []
        self._gaps: list[Mark] = []
        self._open()

    @abstractmethod
    def _open(self) -> None:
        """Read the header."""

    @abstractmethod
    def _stored(self, start: int, stop: int) -> Array:
        """(channels, samples), in the file's own units."""

    @property
    def samples(self) -> int:
        return self._samples

    @property
    def units(self) -> list[str]:
        return self._units

    def changes(self) -> Iterator[Change]:
        return super().changes() if self._may_hold_nan or self._gaps else iter(self._changes)

    def pieces(self) -> Iterator[tuple[Array, list[Change]]]:
        done, lost = 0, False
        measured = self._voltages() or slice(None)
        for start, stop in self._spans():
            data = self._stored(start, stop) * self._factors
            data[np.isinf(data)] = np.nan
            for gap in self._gaps:
                if gap.sample < stop and gap.end > start:
                    data[:, max(gap.sample - start, 0) : gap.end - start] = np.nan
            missing = np.asarray(np.isnan(data[measured]).all(axis=0))
            edges = np.flatnonzero(np.diff(missing, prepend=lost)).tolist()
            gaps = [Change(start + edge, "Gap", int(missing[edge])) for edge in edges]
            until = bisect_left(self._changes, stop, key=lambda change: change.sample)
            yield data, sorted(self._changes[done:until] + gaps, key=lambda change: change.sample)
            done, lost = until, missing[-1]

    def _spans(self) -> Iterator[tuple[int, int]]:
        size = max(_PIECE_VALUES // self.signal.channel_count, 1)
        for start in range(0, self._samples, size):
            yield start, min(start + size, self._samples)

    def _describe(
        self, names: Sequence[str], rate: float | None, samples: int, types: Sequence[str] = ()
    ) -> None:
        """A type that is "eeg" or missing is only a default, so the channel's name decides."""
        check_channel_count(len(names))
        rate = self.options.rate or rate
        if not rate:
            raise InputError("it states no sampling rate. Give it with --set source.rate=250Hz.")
        channels = channel_names(names, self.options.channels)
        stated = types or ["eeg"] * len(names)
        kinds = [
            channel_type(name) if kind == "eeg" else kind
            for name, kind in zip(channels, stated, strict=True)
        ]
        self.signal, self._samples = Signal(channels, rate, tuple(kinds)), samples

    def _scale(self, units: Sequence[str] | str = "") -> None:
        """Settle each channel's unit. One that is no voltage keeps its values, and is no EEG."""
        voltages, kinds = self._voltages(), list(self.signal.types)
        units = [units] * len(kinds) if isinstance(units, str) else [u.strip() for u in units]
        for row in voltages:
            units[row] = self.options.unit or units[row]
        if unstated := [row for row in voltages if not units[row]]:
            assumed = self._guess_unit(unstated)
            units = [assumed if row in unstated else unit for row, unit in enumerate(units)]

        factors = self._factors = np.ones((len(units), 1))
        for row, kind in enumerate(self.signal.types):
            if kind == "trigger":
                units[row] = ""
            elif factor := microvolts_per(units[row]):
                factors[row], units[row] = factor, "uV"
            else:
                kinds[row] = "misc"
        self._units, self.signal = units, Signal(self.signal.channels, self.rate, tuple(kinds))

        if (eeg := self.signal.of_type("eeg")) and not self.options.unit:
            size = spread(self._opening()[eeg] * factors[eeg])
            if size and not _PLAUSIBLE[0] <= size <= _PLAUSIBLE[1]:
                self.notes.append(
                    f"its EEG varies by about {size:.2g} uV, which is implausible. If the unit is "
                    "wrong, give the right one, as in --set source.unit=mV"
                )

    def _guess_unit(self, rows: list[int]) -> str:
        in_volts = 0 < spread(self._opening()[rows]) < _VOLTS_BELOW
        self.notes.append(
            f"it states no unit, so {'volts' if in_volts else 'microvolts'} are assumed from the "
            "size of the values. Settle it with --set source.unit=" + ("V" if in_volts else "uV")
        )
        return "V" if in_volts else "uV"

    def _opening(self) -> Array:
        most = min(round(10 * self.rate), 4 * _PIECE_VALUES // self.signal.channel_count)
        if not self._samples:
            return np.empty((self.signal.channel_count, 0))
        return self._stored(0, min(self._samples, max(most, 1)))

    def _voltages(self) -> list[int]:
        return [row for row, kind in enumerate(self.signal.types) if kind in VOLTAGE_TYPES]

    def _annotate(self, notes: Iterable[Mark]) -> None:
        """Markers from the file's annotations, or where it has none, from its trigger channel."""
        marks = []
        for mark in notes:
            if mark.text == PADDING_TEXT and 0 < mark.sample < self._samples <= mark.end:
                self._samples = mark.sample
            elif mark.text in (GAP_TEXT, PADDING_TEXT):
                self._gaps.append(mark)
            else:
                marks.append(mark)

        wanted = self.options.markers
        rows = [] if marks else self.signal.of_type("trigger")
        if wanted not in ("", "none"):
            if (row := self.signal.find(wanted)) is None:
                raise InputError(f'it has no channel "{wanted}". {suggest(wanted, self.channels)}')
            marks, rows = [], [row]
        for row in rows:
            marks = marks or trigger_marks(self._trigger(row, *span) for span in self._spans())
        self._mark(marks)

    def _trigger(self, row: int, start: int, stop: int) -> Array:
        return np.round(self._stored(start, stop))[row, :]

    def _mark(self, marks: Iterable[Mark]) -> None:
        marks = [] if self.options.markers == "none" else list(marks)
        inside = [mark for mark in marks if 0 <= mark.sample < self._samples]
        if outside := len(marks) - len(inside):
            self.notes.append(f"{outside} of its markers lie outside the signal, and are left out")
        self._changes, self._marker_names = marker_changes(inside, self._samples)

    def _mark_breaks(self, samples: Array) -> None:
        """Samples before which others are missing. The file's own numbering is kept."""
        if places := samples.tolist():
            self._add([Change(at, "Discontinuity", count) for count, at in enumerate(places, 1)])
            self.notes.append(
                f"samples were lost before its sample {listed(places, most=5)}; the state "
                "Discontinuity marks each place"
            )

    def _add(self, changes: list[Change]) -> None:
        self._changes = sorted(self._changes + changes, key=lambda change: change.sample)


def beside(header: Path, *names: str) -> Path | None:
    """The first of these files that lies in the header's own folder, whatever its capitals.

    A name's folders are dropped, so that a stranger's header cannot point anywhere else.
    """
    for name in (PureWindowsPath(name).name for name in names if name):
        found = sorted(
            (file for file in header.parent.iterdir() if file.name.lower() == name.lower()),
            key=lambda file: file.name != name,
        )
        if found and found[0].is_file():
            return found[0]
    return None
