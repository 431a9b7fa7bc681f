"""Three things that a movement changes, as courses in time."""

import numpy as np

from bciloop.modules import Block, Filter, InputError, Parameter, Seconds, Signal
from bciloop.signal_processing.segments.windows import Windows
from bciloop.signal_processing.temporal.sections import butterworth

RHYTHMS = {"mu": (8, 12), "beta": (18, 26)}
PHENOMENA = ("slow", *RHYTHMS)

_POINT_SECONDS = 0.0625  # close enough for what lies below 4 Hz
_SLOW = (0.1, 4)  # the lower edge takes off an electrode's offset


class Phenomena(Filter):
    """Windows of each channel's EEG below 4 Hz, mu power and beta power (Fatourechi and others).

    A power is the band, 8-12 or 18-26 Hz, squared and low-passed at 4 Hz. The output has a point
    every 62.5 ms, named as "C3 mu 17", by phenomenon, then channel, then time.
    """

    length: Seconds = Parameter("3.125 s", ge=0.5, le=10, help="Length of a window")
    step: Seconds = Parameter("125 ms", gt=0, le=60, help="Time from one window to the next")

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        if signal.rate <= 2 * RHYTHMS["beta"][1]:
            raise InputError(f"beta power takes a rate above 52 Hz, but it is {signal.rate:g} Hz.")
        names = [f"{channel} {kind}" for kind in PHENOMENA for channel in signal.channels]
        self._windows = Windows(length=self.length, step=self.step)
        windows = self._windows.connect(signal.with_channels(names))
        every = round(_POINT_SECONDS * signal.rate)
        self._points = np.arange(len(windows.elements))[::-every][::-1]
        return windows.as_features(f"{n} {k}" for n in names for k in range(len(self._points)))

    def start(self) -> None:
        rate = self.input.rate
        self._slow = butterworth(2, rate, *_SLOW)
        self._bands = [butterworth(2, rate, *band) for band in RHYTHMS.values()]
        self._envelope = butterworth(2, rate, high=_SLOW[1])
        self._windows.start()

    def process(self, block: Block) -> Block:
        squares = np.concatenate([band.apply(block.data) ** 2 for band in self._bands])
        courses = np.concatenate([self._slow.apply(block.data), self._envelope.apply(squares)])
        windows = self._windows.process(block.with_data(courses))
        points = windows.data[:, self._points]
        return windows.with_data(points.reshape(self.output.channel_count, windows.count))
