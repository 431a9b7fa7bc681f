"""Mean Fourier amplitudes in a few bands."""

import math
from typing import Literal

import numpy as np

from bciloop.modules import Block, Filter, Parameter, ParameterError, Signal
from bciloop.signal_processing.checks import require_stretches
from bciloop.signal_processing.spectra.scales import LEAST_POWER
from bciloop.signal_processing.spectra.tapers import Taper, taper_weights
from bciloop.signal_processing.temporal.bands import band_name, parse_bands


class BandAmplitudes(Filter):
    """The mean amplitude of each window's Fourier transform in each band (Martinez, Barrientos).

    The transform is taken at every whole hertz from edge to edge, so that a band means the same
    at any rate and length. The features are named as "C3 9-11Hz".
    """

    bands: list[str] = Parameter(
        ["6-8 Hz", "9-11 Hz", "12-14 Hz", "15-20 Hz", "21-29 Hz", "30-38 Hz"],
        help='Bands written as "9-11 Hz"',
    )
    taper: Literal[Taper, "kaiser"] = Parameter("tukey", help="The window function")
    standardise: bool = Parameter(True, help="First give each window a variance of 1")

    def configure(self, signal: Signal) -> Signal:
        require_stretches(signal, 4)
        edges = parse_bands(self.bands)
        rate, length = signal.element_rate, len(signal.elements)
        if (top := max(high for _, high in edges)) > rate / 2:
            raise ParameterError(
                "bands", f"reach {top:g} Hz, but the input has none above {rate / 2:g} Hz."
            )

        lines = [np.linspace(low, high, math.ceil(high - low) + 1) for low, high in edges]
        self._sizes = np.array([len(own) for own in lines])
        shape = taper_weights(self.taper, length)
        phases = 2 * np.pi * np.outer(np.arange(length) / rate, np.concatenate(lines))
        self._transform = 2 * shape[:, None] * np.exp(-1j * phases) / shape.sum()
        return signal.as_features(
            f"{channel} {band_name(*band)}" for channel in signal.channels for band in edges
        )

    def process(self, block: Block) -> Block:
        if not block.count:
            return block.empty(self.output)
        windows = block.trials - block.trials.mean(axis=-1, keepdims=True)
        if self.standardise:
            power = windows.var(axis=-1, keepdims=True)
            windows = windows * (power > LEAST_POWER) / np.sqrt(np.maximum(power, LEAST_POWER))
        lines = np.abs(windows @ self._transform)
        sums = np.add.reduceat(lines, np.cumsum(self._sizes) - self._sizes, axis=-1)
        return block.with_data((sums / self._sizes).reshape(block.count, -1).T)
