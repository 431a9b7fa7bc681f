"""Canonical correlation with sines."""

import numpy as np

from bciloop.modules.signal import Array
from bciloop.signal_processing.flicker.detector import RatioDetector
from bciloop.signal_processing.flicker.sines import HIGHEST_SHARE, sine_bases

_NEIGHBOURS = 3  # on each side, in steps of the window's resolution


class Cca(RatioDetector):
    """The largest squared canonical correlation with a frequency's sines (Lin and others 2006).

    It is divided by its mean at the frequencies beside it, so that the background, which is
    stronger at low frequencies, favours no target.
    """

    def start(self) -> None:
        rate = self.input.element_rate
        resolution = rate / len(self.input.elements)
        grid = np.arange(1, HIGHEST_SHARE * rate / resolution)
        distances = np.abs(grid - self.frequencies[:, None] / resolution)
        beside = (distances > 0.75) & (distances < _NEIGHBOURS + 0.25)
        probed = beside.any(axis=0)
        self._floor = beside[:, probed] / beside.sum(axis=1, keepdims=True)
        tested = np.concatenate([self.frequencies, grid[probed] * resolution])
        self._bases = sine_bases(tested, self.harmonics, self.input)

    def ratios(self, window: Array) -> Array:
        own, probes = np.split(self.scores(window), [len(self.frequencies)])
        return np.asarray(own / np.maximum(self._floor @ probes, 1e-12))

    def scores(self, window: Array) -> Array:
        """One for each frequency, and then for each of those beside them."""
        shared = self._bases @ _orthonormal(window).T
        return np.asarray(np.linalg.eigvalsh(shared @ shared.swapaxes(1, 2))[:, -1])


def _orthonormal(data: Array) -> Array:
    """Rows that span those of (..., channels, samples). A flat or doubled one gives zeros."""
    values, vectors = np.linalg.eigh(data @ data.swapaxes(-1, -2))
    alive = values > 1e-10 * values[..., -1:]
    scales = np.where(alive, 1 / np.sqrt(np.where(alive, values, 1)), 0)
    return np.asarray((vectors * scales[..., None, :]).swapaxes(-1, -2) @ data)
