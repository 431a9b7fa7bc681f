"""Rejecting windows in which the eyes moved."""

import numpy as np

from bciloop.modules import Block, Filter, InputError, Microvolts, Parameter, Seconds, Signal
from bciloop.signal_processing.segments.windows import Windows
from bciloop.signal_processing.temporal.bandpass import Bandpass

_CHANNEL = "eyes still"
_LOW, _HIGH = 0.5, 10  # hertz


class EyeLimit(Filter):
    """0 for each window, or NaN if the EOG goes beyond the limit in it, between 0.5 and 10 Hz.

    Join it to a decoder's input, and those windows decide nothing. Without an EOG channel it
    rejects none.
    """

    eyes: list[str] = Parameter([], help="By default the EOG channels")
    limit: Microvolts = Parameter("25 uV", gt=0, live=True, help="The most, in either direction")
    length: Seconds = Parameter("2.5 s", gt=0, le=60, help="Length of a window")
    step: Seconds = Parameter("125 ms", gt=0, le=60, help="Time from one window to the next")

    def configure(self, signal: Signal) -> Signal:
        if 0 < signal.rate <= 2 * _HIGH:
            raise InputError(
                f"it needs over {2 * _HIGH} samples a second, but gets {signal.rate:g}. "
                "Decimate later."
            )
        self._rows = signal.index(self.eyes) or signal.of_type("eog")
        if not self._rows:
            self.note("there is no EOG channel, so no window is rejected.")
        _, windows = self._make_filters(signal)
        return windows.output.as_features([_CHANNEL])

    def start(self) -> None:
        self._band, self._windows = self._make_filters(self.input)
        self._band.start()
        self._windows.start()
        self._rejected = 0

    def process(self, block: Block) -> Block:
        eyes = block.data[self._rows]
        if self._rows:
            eyes = self._band.process(block.with_data(eyes)).data
        largest = np.abs(eyes).max(axis=0, initial=0, keepdims=True)
        windows = self._windows.process(block.with_data(largest))
        beyond = windows.data.max(axis=1) > self.limit
        self._rejected += int(beyond.sum())
        return windows.with_data(np.where(beyond, np.nan, 0.0))

    def report(self) -> dict[str, int]:
        return {"rejected": self._rejected} if self._rows else {}

    def _make_filters(self, signal: Signal) -> tuple[Bandpass, Windows]:
        band, windows = Bandpass(low=_LOW, high=_HIGH), Windows(length=self.length, step=self.step)
        windows.connect(band.connect(signal).with_channels([_CHANNEL]))
        return band, windows
