"""The minimum energy combination."""

import numpy as np

from bciloop.modules import Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.flicker.detector import RatioDetector
from bciloop.signal_processing.flicker.sines import multiples, sine_bases
from bciloop.signal_processing.spectra.burg import burg


class MinimumEnergy(RatioDetector):
    """The power at a frequency's harmonics over the noise there (Friman and others 2007).

    The sines are projected out of the window. The channels are combined by the eigenvectors of
    what is left that hold the least energy, and an autoregressive model of that gives the noise.
    """

    energy: float = Parameter(0.1, gt=0, le=1, help="Share of the noise's energy that is kept")
    order: int = Parameter(15, ge=1, le=100, help="Order of the noise model")
    threshold = 2.0

    def configure(self, signal: Signal) -> Signal:
        output = super().configure(signal)
        if 2 * self.order >= len(signal.elements):
            raise ParameterError("order", "needs longer windows. Lengthen them, or lower it.")
        return output

    def start(self) -> None:
        rate = self.input.element_rate
        self._bases = sine_bases(self.frequencies, self.harmonics, self.input)
        lines = multiples(self.frequencies, self.harmonics, rate)
        self._held = lines > 0
        self._turns = np.exp(-2j * np.pi * lines[..., None] * np.arange(self.order + 1) / rate)

    def ratios(self, window: Array) -> Array:
        spread = window.std(axis=1)
        alive = spread > 1e-6 * spread.max()
        scaled = window[alive] / spread[alive, None]
        lines = scaled @ self._bases.swapaxes(1, 2)
        noises = scaled - lines @ self._bases
        combinations = [self._combination(noise) for noise in noises]
        quiet = np.concatenate(
            [own @ noise for own, noise in zip(combinations, noises, strict=True)]
        )
        models, powers = burg(quiet.T, self.order)

        ratios, first = np.empty(len(self.frequencies)), 0
        for k, own in enumerate(combinations):
            rows, first = slice(first, first + len(own)), first + len(own)
            power = ((own @ lines[k]) ** 2).reshape(len(own), -1, 2).mean(axis=2).T
            noise = powers[rows] / np.abs(self._turns[k] @ models[:, rows]) ** 2
            ratios[k] = (power / np.maximum(noise, 1e-30))[self._held[k]].mean()
        return ratios

    def _combination(self, noise: Array) -> Array:
        """(combinations, channels). Directions with nothing in them, as a reference leaves, go."""
        values, vectors = np.linalg.eigh(noise @ noise.T)
        real = values >= 1e-9 * values[-1]
        count = np.searchsorted(np.cumsum(values[real]), self.energy * values.sum()) + 1
        return np.asarray(vectors.T[real][:count])
