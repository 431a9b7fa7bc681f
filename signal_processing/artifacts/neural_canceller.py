"""The neural blink canceller."""

import numpy as np

from bciloop.modules import Parameter
from bciloop.modules.signal import Array
from bciloop.signal_processing.artifacts.canceller import BLINK, Canceller, RecursiveLeastSquares

_SPARING = 3.0  # a small signal's lesson counts as if it were this many times as large


class NeuralCanceller(Canceller):
    """Subtracts each channel's share of the forehead, as a small network predicts it.

    It learns during blinks, needs no training, and can follow a share that is not linear. Its
    units, u - tanh(u), hardly answer to small signals, which spares the EEG between blinks. They
    adapt by back-propagation. The output layer adapts by recursive least squares, as gradient
    steps that are quick enough for a few blinks also chase the EEG. The forehead is left out of
    the output.
    """

    units: int = Parameter(8, ge=2, le=64, help="Size of the hidden layer")
    learning_rate: float = Parameter(0.01, ge=0, le=1, live=True, help="That of the hidden layer")

    def start(self) -> None:
        super().start()
        # Some units answer to the foot of a blink, and others only to the top of a large one.
        gains = np.geomspace(0.5, 10, self.units)[:, None]
        spread = np.random.default_rng(0).normal(1, 0.5, (self.units, self.input_count))
        self._hidden = gains * spread / self.input_count
        self._scales = 1 / np.maximum(gains[:, 0], 1)
        self._outputs = RecursiveLeastSquares(self.units, self.channel_count, 2 * self.memory)

    def predict(self, inputs: Array) -> Array:
        return np.asarray(self._outputs.weights @ self._activity(inputs))

    def learn(self, inputs: Array, channels: Array) -> None:
        # The errors are bounded, so that an electrode's pop does not throw the units.
        errors = np.clip(channels - self.predict(inputs), -1, 1)
        slopes = self._scales * np.tanh(self._hidden @ inputs) ** 2
        blame = (errors @ self._outputs.weights) * slopes / len(errors)
        self._outputs.add(self._activity(inputs), channels)
        # Blinks say nothing of small signals, so each lesson comes with one that spares them.
        small = inputs * self.threshold / BLINK / 2 / max(np.abs(inputs).max(), 1e-9)
        self._outputs.add(_SPARING * self._activity(small), np.zeros_like(channels))
        self._hidden += self.learning_rate / (1 + inputs @ inputs) * np.outer(blame, inputs)

    def _activity(self, inputs: Array) -> Array:
        drive = self._hidden @ inputs
        return np.asarray((self._scales * (drive - np.tanh(drive)).T).T)
