"""Which side of one reversing strip the gaze is on."""

import numpy as np

from bciloop.modules import Examples, InputError, Parameter, ParameterError, Seconds, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.checks import require_one_channel
from bciloop.signal_processing.decoders.decoder import Decoder


class ReversalSign(Decoder):
    """The sign of a left-minus-right channel near 75 ms (Yoshimura and Itakura).

    Training only tells which sign stands for which side, and how sure a given size is.
    """

    latency: Seconds = Parameter("75 ms", gt=0, help="Time after the reversal")
    width: Seconds = Parameter("20 ms", gt=0, help="The samples in this long are averaged")

    def configure(self, signal: Signal) -> Signal:
        require_one_channel(signal)
        if len(self.paradigm.classes) != 2:
            raise InputError("a sign tells two marks apart. Show one strip, or use reversal-area.")
        self._near = np.abs(np.array(signal.elements) - self.latency) <= self.width / 2
        if not self._near.any():
            raise ParameterError("latency", "has no sample near it. Lengthen width or the epochs.")
        return super().configure(signal)

    def learn(self, examples: Examples) -> None:
        signed = self._values(examples.trials) * (2 * examples.labels - 1)
        self.slope_ = float(2 * signed.mean() / (signed.var() or 1))

    def evidence(self, trials: Array) -> Array:
        return self.slope_ * self._values(trials)

    def _values(self, trials: Array) -> Array:
        return np.asarray(trials[:, 0, self._near].mean(axis=1))
