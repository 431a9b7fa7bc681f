"""Reading XDF, the format of Lab Streaming Layer's recorder, with pyxdf."""

import gzip
import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from bciloop.modules.drivers import import_extra
from bciloop.modules.errors import InputError, listed, suggest
from bciloop.modules.formats.readers.imported import Imported
from bciloop.modules.formats.readers.marks import Mark, column_marks, marker_text
from bciloop.modules.formats.recording import VOLTAGE_TYPES
from bciloop.modules.signal import Array

Stream = dict[str, Any]
_PAUSE_SECONDS = 1.0  # pyxdf evens out the stamps between pauses longer than this
_MARKER_SLACK = 0.5  # seconds by which a marker may miss the signal


class XdfFile(Imported):
    """One stream is the signal. Markers go to the sample nearest to their corrected time."""

    format = "XDF"
    takes = (*Imported.takes, "data")

    def _open(self) -> None:
        streams = [stream for stream in self._load() if len(stream["time_stamps"])]
        stream = self._choose_signal(streams)
        self._values, times = np.asarray(stream["time_series"]), stream["time_stamps"]
        count = self._values.shape[1]
        described = _child(_child(stream["info"], "desc"), "channels").get("channel", [])
        channels = described if len(described) == count else [{}] * count
        kinds = [_text(channel, "type").lower() or "eeg" for channel in channels]
        kinds = [
            kind if kind in VOLTAGE_TYPES else "trigger" if kind[:4] in ("trig", "stim") else "misc"
            for kind in kinds
        ]
        self._describe([_text(c, "label") for c in channels], _rate(stream), len(times), kinds)
        self._scale([_text(channel, "unit") for channel in channels])

        others = [other for other in streams if other is not stream]
        named = [other for other in others if _name(other) == self.options.markers]
        marks = [m for other in named or filter(_has_markers, others) for m in _marks(other, times)]
        if named:
            self._mark(marks)
        else:
            self._annotate(marks)
        pauses = np.abs(np.diff(times) - 1 / self.rate) > _PAUSE_SECONDS
        self._mark_breaks(np.flatnonzero(pauses) + 1)

    def _stored(self, start: int, stop: int) -> Array:
        return self._values[start:stop].T.astype(float)

    def _load(self) -> list[Stream]:
        pyxdf = import_extra("pyxdf")

        # pyxdf only logs damage, and reads on.
        def note(record: logging.LogRecord) -> bool:
            if record.levelno >= logging.ERROR and not self._problems:
                self._problems.append("it is damaged or cut off, and parts of it were skipped")
            return False

        logger = logging.getLogger("pyxdf.pyxdf")
        logger.addFilter(note)
        opener = gzip.open if self.path.suffix.lower() == ".xdfz" else open
        try:
            with opener(self.path, "rb") as file:
                streams: list[Stream] = pyxdf.load_xdf(file)[0]
        finally:
            logger.removeFilter(note)
        if not self._problems and any("footer" not in stream for stream in streams):
            self._problems.append("it was not closed properly, so its end may be missing")
        return streams

    def _choose_signal(self, streams: list[Stream]) -> Stream:
        signals = [s for s in streams if _text(s["info"], "channel_format") != "string"]
        names = [_name(stream) for stream in signals]
        if self.options.data:
            signals = [stream for stream in signals if _name(stream) == self.options.data]
            if not signals:
                hint = suggest(self.options.data, names)
                raise InputError(f'it has no signal stream "{self.options.data}". {hint}')
        regular = [stream for stream in signals if _rate(stream) and not _has_markers(stream)]
        eeg = [stream for stream in regular if _text(stream["info"], "type").upper() == "EEG"]
        fitting = eeg or regular or (signals if self.options.data else [])
        if not fitting:
            raise InputError("it holds no stream of regular samples.")
        if len(fitting) > 1:
            raise InputError(
                f"it has several signals: {listed(map(_name, fitting))}. Choose one with "
                "--set source.data=NAME."
            )
        return fitting[0]


def _marks(stream: Stream, signal_times: Array) -> Iterator[Mark]:
    values, times = stream["time_series"], stream["time_stamps"]
    if _rate(stream) and isinstance(values, np.ndarray):  # a regular stream holds its value
        found = [(times[mark.sample], mark.text) for mark in column_marks([values[:, 0]])]
    else:
        texts = (" ".join(map(marker_text, row)).strip() for row in values)
        found = [(time, text) for time, text in zip(times, texts, strict=True) if text]
    rising = np.maximum.accumulate(signal_times)
    for time, text in found:
        sample = round(np.interp(time, rising, np.arange(len(rising))))
        near = rising[0] - _MARKER_SLACK <= time <= rising[-1] + _MARKER_SLACK
        yield Mark(sample if near else -1, text)


def _has_markers(stream: Stream) -> bool:
    kind = _text(stream["info"], "type").lower()
    return _text(stream["info"], "channel_format") == "string" or kind.startswith(
        ("marker", "event")
    )


def _name(stream: Stream) -> str:
    return _text(stream["info"], "name")


def _rate(stream: Stream) -> float:
    return float(_text(stream["info"], "nominal_srate") or 0)


def _child(element: Any, name: str) -> dict[str, Any]:
    found = (element.get(name) or [None])[0] if isinstance(element, dict) else None
    return found if isinstance(found, dict) else {}


def _text(element: Any, name: str) -> str:
    found = (element.get(name) or [None])[0] if isinstance(element, dict) else None
    return found.strip() if isinstance(found, str) else ""
