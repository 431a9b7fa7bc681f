"""Muscle activity, as evidence for a switch."""

import numpy as np

from bciloop.modules import Block, Filter, InputError, Microvolts, Parameter, Signal
from bciloop.modules.electrodes import channel_type
from bciloop.modules.errors import listed
from bciloop.signal_processing.temporal.sections import butterworth

_HIGH_PASS, _ENVELOPE = 20, 5  # hertz


class EmgOnsets(Filter):
    """Above 0 while a muscle is active: its RMS above 20 Hz, over the threshold, less 1.

    Of several muscles the most active one counts.
    """

    muscles: list[str] = Parameter([], help="By default the channels with EMG in their name")
    threshold: Microvolts = Parameter("30 uV", gt=0, live=True, help="RMS of a movement's start")

    example = {"muscles": ["C3"]}

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        named = [row for row, name in enumerate(signal.channels) if channel_type(name) == "emg"]
        self._rows = signal.index(self.muscles) or signal.of_type("emg") or named
        if not self._rows:
            raise InputError(f"there is no EMG among {listed(signal.channels)}. Set `muscles`.")
        if signal.rate < 4 * _HIGH_PASS:
            raise InputError(f"EMG takes a rate of 80 Hz or more, but it is {signal.rate:g} Hz.")
        return signal.with_channels(["move"])

    def start(self) -> None:
        rate = self.input.rate
        self._fast = butterworth(4, rate, low=_HIGH_PASS)
        self._envelope = butterworth(1, rate, high=_ENVELOPE)

    def process(self, block: Block) -> Block:
        power = self._envelope.apply(self._fast.apply(block.data[self._rows]) ** 2)
        size = np.sqrt(power.max(axis=0, initial=0, keepdims=True))
        return block.with_data(size / self.threshold - 1)
