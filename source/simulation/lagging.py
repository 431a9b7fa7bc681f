"""Slow changes in the simulated participant."""

from collections import deque

import numpy as np
from scipy.signal import lfilter

from bciloop.modules.signal import Array


class Lagging:
    """Levels that follow their aims with a time constant, sample by sample."""

    def __init__(self, rows: int, seconds: float, rate: float) -> None:
        self._decay = np.exp(-1 / (seconds * rate))
        self._aim: Array = np.zeros(rows)
        self._memory = np.zeros((rows, 1))
        self._coming: deque[tuple[int, Array]] = deque()

    def aim(self, sample: float, levels: Array) -> None:
        self._coming.append((int(np.ceil(sample)), levels))

    def take(self, start: int, count: int) -> Array:
        aims = np.repeat(self._aim[:, None], count, axis=1)
        while self._coming and self._coming[0][0] < start + count:
            sample, self._aim = self._coming.popleft()
            aims[:, max(sample - start, 0) :] = self._aim[:, None]
        if not count:
            return aims
        levels, self._memory = lfilter([1 - self._decay], [1, -self._decay], aims, zi=self._memory)
        return np.asarray(levels)
