"""Fourier spectra."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bciloop.modules import Block, Filter, Hertz, Parameter, ParameterError, Seconds, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.checks import require_stretches
from bciloop.signal_processing.spectra.bins import bin_centres
from bciloop.signal_processing.spectra.scales import Scale, scaled
from bciloop.signal_processing.spectra.tapers import Taper, taper_weights


class Spectrum(Filter):
    """The power density of each window or epoch, in square microvolts a hertz.

    With `segment` it is the mean over overlapping segments (Welch 1967). Each segment's mean is
    removed. The output is (channels, frequencies, columns).
    """

    low: Hertz = Parameter("1 Hz", help="The lowest frequency, or the first bin's lower edge")
    high: Hertz = Parameter("40 Hz", gt=0, help="The highest one, or the last bin's upper edge")
    bin: Hertz = Parameter(0, ge=0, help="Width of the bins; 0 keeps the transform's own lines")
    taper: Taper = Parameter("hann", help="The window function")
    segment: Seconds = Parameter(0, ge=0, help="Length of Welch's segments; 0 for one transform")
    overlap: float = Parameter(0.5, ge=0, lt=1, help="The share by which segments overlap")
    scale: Scale = Parameter("power", help="The power, its root, or its natural logarithm")

    def configure(self, signal: Signal) -> Signal:
        require_stretches(signal)
        rate, samples = signal.element_rate, len(signal.elements)
        length = round(self.segment * rate) if self.segment else samples
        if not 2 <= length <= samples:
            raise ParameterError(
                "segment",
                f"is {self.segment:g} s, but must be from {2 / rate:g} to {samples / rate:g} s.",
            )
        self._taper_weights = taper_weights(self.taper, length)
        self._hop = max(length - int(self.overlap * length), 1)

        lines = np.fft.rfftfreq(length, 1 / rate).round(6)
        frequencies, shares = self._bins(lines, signal) if self.bin else self._lines(lines, signal)
        sides = np.where((lines > 0) & (lines < rate / 2 - 1e-5), 2, 1)
        self._used = np.flatnonzero(shares.any(axis=1))
        self._weights = (
            shares[self._used] * sides[self._used, None] / rate / sum(self._taper_weights**2)
        )
        return replace(signal, elements=tuple(frequencies), element_unit="Hz")

    def process(self, block: Block) -> Block:
        if not block.count:
            return block.empty(self.output)
        segments = sliding_window_view(block.trials, len(self._taper_weights), axis=-1)[
            :, :, :: self._hop
        ]
        segments = segments - segments.mean(axis=-1, keepdims=True)
        lines = np.fft.rfft(segments * self._taper_weights)[..., self._used]
        power = (lines.real**2 + lines.imag**2).mean(axis=2) @ self._weights
        return block.with_data(np.moveaxis(scaled(power, self.scale), 0, -1))

    def _lines(self, lines: Array, signal: Signal) -> tuple[Array, Array]:
        kept = np.flatnonzero((lines >= self.low) & (lines <= self.high))
        if not len(kept):
            raise ParameterError(
                "high",
                f"and low leave no frequency: there is one every {lines[1]:g} Hz "
                f"up to {signal.element_rate / 2:g} Hz.",
            )
        return lines[kept], np.arange(len(lines))[:, None] == kept

    def _bins(self, lines: Array, signal: Signal) -> tuple[Array, Array]:
        """Each line counts for as much of a bin as it covers, so no bin is empty."""
        centres = bin_centres(self.low, self.high, self.bin, signal)
        tops = np.minimum(lines[:, None] + lines[1] / 2, np.abs(centres) + self.bin / 2)
        bottoms = np.maximum(lines[:, None] - lines[1] / 2, np.abs(centres) - self.bin / 2)
        covered = np.maximum(tops - bottoms, 0)
        return centres, covered / covered.sum(axis=0)
