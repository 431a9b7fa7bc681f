"""Endless Gaussian noise with any spectrum."""

from collections.abc import Callable

import numpy as np

from bciloop.modules.signal import Array

_SEGMENT_SECONDS = 4


class ShapedNoise:
    """Independent rows of unit variance, whose amplitude spectrum is `shape(frequencies)`.

    Segments overlap by half under a sine window, which keeps the variance even. They are made in
    a fixed order, so the samples do not depend on how they are taken.
    """

    def __init__(
        self, rows: int, rate: float, shape: Callable[[Array], Array], random: np.random.Generator
    ) -> None:
        self._rows, self._random = rows, random
        self._half = max(round(_SEGMENT_SECONDS * rate / 2), 2)
        length = 2 * self._half
        gain = np.maximum(shape(np.fft.rfftfreq(length, 1 / rate)), 1e-12)
        gain[0] = 0
        self._gain = gain / np.sqrt(np.sum(np.fft.irfft(gain) ** 2))
        self._window = np.sin(np.pi * (np.arange(length) + 0.5) / length)
        self._overlap = self._segment()[:, self._half :]
        self._ready = np.empty((rows, 0))

    def take(self, count: int) -> Array:
        while self._ready.shape[1] < count:
            segment = self._segment()
            whole = self._overlap + segment[:, : self._half]
            self._ready, self._overlap = np.hstack([self._ready, whole]), segment[:, self._half :]
        taken, self._ready = self._ready[:, :count], self._ready[:, count:]
        return taken

    def _segment(self) -> Array:
        white = self._random.standard_normal((self._rows, 2 * self._half))
        shaped: Array = np.fft.irfft(np.fft.rfft(white) * self._gain)
        return shaped * self._window


def pink(frequencies: Array) -> Array:
    """Power that falls as 1/f from 0.5 Hz on."""
    return np.asarray(np.maximum(frequencies, 0.5) ** -0.5)


def peak(centre: float, width: float) -> Callable[[Array], Array]:
    """A rhythm: a bell around `centre` hertz."""
    return lambda frequencies: np.exp(-0.5 * ((frequencies - centre) / width) ** 2)
