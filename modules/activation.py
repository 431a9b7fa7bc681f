"""When a switch fires. Its task goes by this, and so does the filter that sets its threshold."""

import math

from bciloop.modules.signal import Array, Signal

CLASSES = ("rest", "move")


class Activator:
    """Fires once evidence has stayed above 0 for `dwell` seconds, and once for each such stretch.

    A stretch that begins within `refractory` seconds of the last activation is passed over.
    NaN, or a missing column, ends a stretch.
    """

    def __init__(self, signal: Signal, dwell: float, refractory: float) -> None:
        self._rate, self._step = signal.source_rate, signal.source_rate / signal.rate
        self.retime(dwell, refractory)
        self._began = self._above = self._fired = -math.inf

    def retime(self, dwell: float, refractory: float) -> None:
        """The dwell is rounded to whole columns."""
        self._dwell = (round(dwell * self._rate / self._step) - 0.5) * self._step
        self._refractory = refractory * self._rate

    def follow(self, samples: Array, evidence: Array) -> list[int]:
        """The samples of those of these columns at which it fires."""
        fired = []
        for sample in samples[evidence > 0].tolist():
            if sample - self._above > 1.5 * self._step:
                self._began = sample
            self._above = sample
            armed = self._began > self._fired + self._refractory
            if armed and sample - self._began >= self._dwell:
                self._fired = sample
                fired.append(sample)
        return fired
