"""The linear blink canceller."""

import numpy as np

from bciloop.modules.signal import Array
from bciloop.signal_processing.artifacts.canceller import Canceller, RecursiveLeastSquares


class RlsCanceller(Canceller):
    """Subtracts each channel's share of the forehead, found by recursive least squares.

    It learns during blinks, and needs no training. The forehead is left out of the output.
    """

    def start(self) -> None:
        super().start()
        self._shares = RecursiveLeastSquares(self.input_count, self.channel_count, self.memory)

    def predict(self, inputs: Array) -> Array:
        return np.asarray(self._shares.weights @ inputs)

    def learn(self, inputs: Array, channels: Array) -> None:
        self._shares.add(inputs, channels)
