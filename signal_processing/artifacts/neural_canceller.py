"""The neural blink canceller."""

import numpy as np

from bciloop.modules import Parameter
from bciloop.modules.signal import Array
from bciloop.signal_processing.artifacts.canceller import Canceller

_HIDDEN_PACE = 0.1  # the hidden layer serves all channels, so it must move more slowly


class NeuralCanceller(Canceller):
    """Subtracts each channel's share of the forehead, as a small network predicts it.

    One layer of tanh units adapts during blinks by normalised back-propagation, so it needs no
    training, and can follow a share that is not linear. It has no biases: a silent forehead
    changes nothing.
    """

    units: int = Parameter(8, ge=2, le=64, help="Size of the hidden layer")
    step: float = Parameter(0.1, gt=0, le=1, live=True, help="Share of an error that it corrects")

    taps = 3

    def start(self) -> None:
        super().start()
        # Some units level off in a small blink, and others stay linear in the largest.
        gains = np.geomspace(0.1, 0.8, self.units)[:, None]
        spread = np.random.default_rng(0).normal(1, 1, (self.units, self.input_count))
        self._hidden = gains * spread / self.input_count
        self._weights = np.zeros((self.channel_count, self.units))

    def predict(self, inputs: Array) -> Array:
        return np.asarray(self._weights @ np.tanh(self._hidden @ inputs))

    def learn(self, inputs: Array, channels: Array) -> None:
        activity = np.tanh(self._hidden @ inputs)
        # The errors are bounded, so that an electrode's pop does not undo what was learned.
        errors = np.clip(channels - self._weights @ activity, -1, 1)
        blame = (errors @ self._weights) * (1 - activity**2) / len(errors)
        self._weights += self.step / (1 + activity @ activity) * np.outer(errors, activity)
        self._hidden += _HIDDEN_PACE * self.step / (1 + inputs @ inputs) * np.outer(blame, inputs)
