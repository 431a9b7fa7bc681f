"""A filter: the size of a rhythm."""

import numpy as np
from scipy.signal import lfilter

from bciloop.modules import Block, Filter, Parameter, Seconds


class Envelope(Filter):
    """Rectifies each channel and smooths it."""

    time_constant: Seconds = Parameter("200 ms", gt=0, live=True, help="Time to 63% of a step")

    def start(self) -> None:
        self._memory = np.zeros((self.input.channel_count, 1))

    def process(self, block: Block) -> Block:
        decay = np.exp(-1 / (self.time_constant * self.input.rate))
        size, self._memory = lfilter([1 - decay], [1, -decay], abs(block.data), zi=self._memory)
        return block.with_data(size)
