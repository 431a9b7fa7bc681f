"""Autoregressive spectra, which resolve rhythms in very short windows."""

from dataclasses import replace
from typing import Literal

import numpy as np

from bciloop.modules import Block, Filter, Hertz, Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.checks import require_stretches
from bciloop.signal_processing.spectra.bins import bin_centres
from bciloop.signal_processing.spectra.burg import burg
from bciloop.signal_processing.spectra.scales import Scale, scaled
from bciloop.signal_processing.spectra.tapers import Taper, taper_weights

_MOST_FREQUENCIES = 100_000


class ArSpectrum(Filter):
    """The spectrum of Burg's model of each window or epoch, averaged in bins.

    The amplitude is sqrt(2 residual power / rate) / |A(f)|, in microvolts a root hertz, so the
    power is that of `spectrum`. The output is (channels, bins, columns).
    """

    order: int = Parameter(16, ge=1, le=256, help="Order of the model")
    low: Hertz = Parameter("7.5 Hz", help="Lower edge of the first bin")
    high: Hertz = Parameter("31.5 Hz", gt=0, help="Upper edge of the last bin")
    bin: Hertz = Parameter("3 Hz", gt=0, help="Width of a bin")
    resolution: Hertz = Parameter("0.2 Hz", gt=0, help="The model is evaluated this often")
    scale: Scale = Parameter("amplitude", help="The power, its root, or its natural logarithm")
    average: Literal["amplitude", "power"] = Parameter(
        "amplitude", help="What is averaged in a bin; BCI2000 averages power"
    )
    detrend: Literal["none", "mean", "linear"] = Parameter("mean", help="What is removed first")
    taper: Taper = Parameter("rectangle", help="The window function")

    def configure(self, signal: Signal) -> Signal:
        require_stretches(signal, self.order + 2)
        centres = bin_centres(self.low, self.high, self.bin, signal)
        points = max(round(self.bin / self.resolution), 1)
        if points * len(centres) > _MOST_FREQUENCIES:
            raise ParameterError("resolution", f"gives over {_MOST_FREQUENCIES:,} frequencies.")
        frequencies = centres[:, None] + self.bin * ((np.arange(points) + 0.5) / points - 0.5)
        angles = 2 * np.pi * np.outer(frequencies, np.arange(self.order + 1)) / signal.element_rate
        self._cosines, self._sines = np.cos(angles), np.sin(angles)

        length = len(signal.elements)
        ramp = np.linspace(-1, 1, length)[:, None]
        self._ramp, self._taper_weights = (
            ramp / np.linalg.norm(ramp),
            taper_weights(self.taper, length)[:, None],
        )
        self._density = 2 / signal.element_rate / np.mean(self._taper_weights**2)
        return replace(signal, elements=tuple(centres), element_unit="Hz")

    def process(self, block: Block) -> Block:
        if not block.count:
            return block.empty(self.output)
        channels, length, count = block.data.shape
        coefficients, residual = burg(
            self._prepared(block.data.swapaxes(0, 1).reshape(length, -1)), self.order
        )
        response = (self._cosines @ coefficients) ** 2 + (self._sines @ coefficients) ** 2
        gain = 1 / (response + 1e-30).reshape(len(self.output.elements), -1, channels * count)
        binned = gain.mean(1) if self.average == "power" else np.sqrt(gain).mean(1) ** 2
        power = (binned * (residual * self._density)).reshape(-1, channels, count)
        return block.with_data(scaled(power, self.scale).swapaxes(0, 1))

    def _prepared(self, data: Array) -> Array:
        if self.detrend != "none":
            data = data - data.mean(axis=0)
        if self.detrend == "linear":
            data = data - self._ramp @ (self._ramp.T @ data)
        return data if self.taper == "rectangle" else data * self._taper_weights
