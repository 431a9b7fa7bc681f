"""What all fixed spatial filters share."""

from abc import abstractmethod

import numpy as np

from bciloop.modules import Block, Filter, Signal
from bciloop.modules.signal import Array


class Weighting(Filter):
    """Each output channel is a weighted sum of the input channels."""

    @abstractmethod
    def design(self, signal: Signal) -> tuple[Signal, Array]:
        """The output's description, and the weights as (outputs, inputs)."""

    def configure(self, signal: Signal) -> Signal:
        output, self._weights = self.design(signal)
        return output

    def process(self, block: Block) -> Block:
        if block.data.ndim == 2:
            return block.with_data(self._weights @ block.data)
        return block.with_data(np.tensordot(self._weights, block.data, axes=1))
