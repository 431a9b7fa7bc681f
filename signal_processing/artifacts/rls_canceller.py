"""The linear blink canceller."""

import numpy as np

from bciloop.modules import Parameter, Seconds
from bciloop.modules.signal import Array
from bciloop.signal_processing.artifacts.canceller import LESSONS_A_SECOND, Canceller

_CAUTION = 0.5  # as much as one sample of a small blink that says that there is no share


class RlsCanceller(Canceller):
    """Subtracts each channel's share of the forehead, found by recursive least squares.

    It learns during blinks, and needs no training. The recursion is kept on the normal equations,
    which cannot wind up as their inverse does when the taps are alike.
    """

    memory: Seconds = Parameter("10 s", ge=0.1, help="Time of blinking over which it forgets")

    def start(self) -> None:
        super().start()
        self._products = np.zeros((self.input_count, self.input_count))
        self._crossed = np.zeros((self.input_count, self.channel_count))
        self._weights = self._crossed.T.copy()

    def predict(self, inputs: Array) -> Array:
        return np.asarray(self._weights @ inputs)

    def learn(self, inputs: Array, channels: Array) -> None:
        kept = 1 - 1 / (self.memory * LESSONS_A_SECOND)
        self._products = kept * self._products + np.outer(inputs, inputs)
        self._crossed = kept * self._crossed + np.outer(inputs, channels)
        cautious = self._products + _CAUTION * np.eye(len(inputs))
        self._weights = np.linalg.solve(cautious, self._crossed).T
