"""A signal and its markers from the Lab Streaming Layer."""

from collections import deque
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from bciloop.modules import (
    Chunk,
    InputError,
    Microvolts,
    Parameter,
    ParameterError,
    RunError,
    Seconds,
    Signal,
)
from bciloop.modules.drivers import import_extra
from bciloop.modules.formats.readers.marks import marker_text
from bciloop.modules.formats.readers.scaling import microvolts_per
from bciloop.modules.signal import Array
from bciloop.source.devices.device import PATIENCE, Device, typed
from bciloop.source.devices.lsl_markers import Markers
from bciloop.source.devices.lsl_stream import Inlet, find_stream, full_description

_TYPES = {"": "eeg", "eeg": "eeg", "exg": "eeg", "eog": "eog", "emg": "emg", "ecg": "ecg"}
_TYPES |= dict.fromkeys(("trigger", "trg", "trig", "stim", "marker", "markers"), "trigger")
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV"}  # as MNE-LSL writes its units
_LONG_GAP_SECONDS = 1.0
_EVEN = 0.05  # of a sample: stamps this regular come from a counter, so any jump is a loss


class Lsl(Device):
    """An LSL signal stream, with marker streams as the state Marker. It is an extra."""

    stream: str = Parameter("", help="Its name or source_id; by default the one of type EEG")
    markers: list[str] = Parameter([], help="Marker streams, by name or source_id")
    codes: dict[str, int] = Parameter({}, help="The value of Marker for each text, as {left = 1}")
    scale: Microvolts | None = Parameter(
        None, help="What 1 in the stream stands for; by default its own unit, or else 1 uV"
    )
    wait: Seconds = Parameter("5 s", gt=0, le=60, help="How long to look for each stream")

    _signal: Inlet | None = None
    _marker_inlets: list[Inlet] = []

    def configure(self) -> Signal:
        self._info = info = find_stream(self.stream, self.wait)
        if info.channel_format() == import_extra("pylsl").cf_string or not info.nominal_srate():
            raise ParameterError(
                "stream", f'is "{info.name()}", which has no regular samples. Is it for markers?'
            )
        self._marker_infos = [find_stream(name, self.wait) for name in self.markers]
        whole, units = _described(full_description(info))
        signal, self._rows = self.named(whole)
        scales = [
            1.0 if kind in ("trigger", "misc") else self.scale or _microvolts(units[row])
            for row, kind in zip(self._rows, signal.types, strict=True)
        ]
        self._scales = np.array(scales)[:, None]
        return signal

    def start(self) -> None:
        self._chunks: deque[Chunk] = deque()
        self._gaps = StampGaps(self.output.rate)
        self._markers = Markers(self.codes, self.output.rate, self.warn)
        self._marker_inlets = [Inlet(info) for info in self._marker_infos]
        self._signal = Inlet(self._info)
        for inlet in (*self._marker_inlets, self._signal):
            inlet.open()

    def read(self) -> Chunk:
        if not self._chunks:
            self._chunks.extend(self._pull())
        chunk = self._chunks.popleft() if self._chunks else Chunk(np.empty((len(self._rows), 0)))
        if self._marker_inlets:
            self._markers.add_to(chunk, sorted(self._pull_markers()))
        return chunk

    def stop(self) -> None:
        inlets, self._marker_inlets = [self._signal, *self._marker_inlets], []
        self._signal = None
        for inlet in filter(None, inlets):
            inlet.close()

    def _pull(self) -> Iterator[Chunk]:
        assert self._signal is not None
        try:
            samples, stamps = self._signal.pull(self.block_size, PATIENCE)
        except OSError as error:
            raise RunError(str(error)) from None
        if not stamps:
            return
        data = np.array(samples, float).T[self._rows] * self._scales
        lost = self._gaps.lost_before(np.array(stamps))
        starts = [0, *(np.flatnonzero(lost[1:]) + 1)]
        for start, end in zip(starts, [*starts[1:], len(stamps)], strict=True):
            taken = self._signal.local_time(stamps[end - 1])
            yield Chunk(data[:, start:end], int(lost[start]), time=taken)

    def _pull_markers(self) -> Iterator[tuple[float, str]]:
        for inlet in list(self._marker_inlets):
            try:
                samples, stamps = inlet.pull()
            except OSError as error:
                self.warn(f"{error} The signal is still recorded.")
                self._marker_inlets.remove(inlet)
                continue
            for sample, stamp in zip(samples, stamps, strict=True):
                text = " ".join(map(marker_text, sample)).strip()
                if self._markers.is_event(inlet, text):
                    yield inlet.local_time(stamp), text


class StampGaps:
    """LSL has no counter, so losses show only in the stamps. Many senders' stamps jitter, and
    of those only a long jump is believed."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._last: float | None = None
        self._even_for = round(rate) + 1  # until they show otherwise

    def lost_before(self, stamps: Array) -> Array:
        before = stamps[0] - 1 / self._rate if self._last is None else self._last
        self._last = stamps[-1]
        excess = np.diff(stamps, prepend=before) * self._rate - 1
        lost, even_from = np.zeros(len(stamps), int), -self._even_for
        for at in np.flatnonzero(np.abs(excess) > _EVEN).tolist():
            whole = round(excess[at])
            exact = at - even_from >= self._rate and abs(excess[at] - whole) <= _EVEN
            if whole > 0 and (exact or whole > _LONG_GAP_SECONDS * self._rate):
                lost[at] = whole
            else:
                even_from = at
        self._even_for = len(stamps) - even_from
        return lost


def _described(info: Any) -> tuple[Signal, list[str]]:
    """The stream's signal, and each channel's unit. Any of the description may be missing."""
    count = info.channel_count()
    try:
        entries = ElementTree.fromstring(info.as_xml()).findall("desc/channels/channel")
    except (ElementTree.ParseError, UnicodeDecodeError):
        entries = []
    if len(entries) != count:
        entries = [ElementTree.Element("channel")] * count
    names, types = list[str](), list[str]()
    for number, entry in enumerate(entries, 1):
        label = entry.findtext("label", "").strip() or f"Ch{number}"
        names.append(f"{label}-{number}" if label in names else label)
        stated = entry.findtext("type") or _TYPES.get(info.type().lower(), "eeg")
        kind = _TYPES.get(stated.strip().lower(), "misc")
        types.append(typed(label, kind))
    units = [entry.findtext("unit", "").strip() for entry in entries]
    return Signal(tuple(names), info.nominal_srate(), tuple(types)), units


def _microvolts(unit: str) -> float:
    factor = microvolts_per(_POWERS_OF_TEN.get(unit, unit or "uV"))
    if factor is None:
        raise InputError(
            f'the stream\'s unit is "{unit}". Say what 1 stands for, as source.scale=0.5uV.'
        )
    return factor
