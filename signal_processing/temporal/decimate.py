"""Lowering the rate."""

import math
from dataclasses import replace

from bciloop.modules import Block, Filter, Hertz, Parameter, Signal
from bciloop.signal_processing.history import on_grid
from bciloop.signal_processing.temporal.sections import butterworth

_ORDER = 8
_EDGE = 0.4  # of the new rate


class Decimate(Filter):
    """Keeps every nth sample, after a low-pass at 0.4 times the new rate.

    n is the largest whole number that leaves at least `rate`. A slower input passes unchanged.
    """

    rate: Hertz = Parameter("128 Hz", gt=0, help="The lowest rate that may result")
    antialias: bool = Parameter(True, help="False where an earlier filter has done the low-pass")

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        self._factor = max(math.floor(signal.rate / self.rate + 1e-9), 1)
        return replace(signal, rate=signal.rate / self._factor)

    def start(self) -> None:
        self._lowpass = butterworth(_ORDER, self.input.rate, high=_EDGE * self.output.rate)

    def process(self, block: Block) -> Block:
        if self._factor == 1:
            return block
        if self.antialias:
            block = block.with_data(self._lowpass.apply(block.data))
        return block.select(on_grid(block.samples, self.input, self._factor))
