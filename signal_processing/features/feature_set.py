"""Many plain descriptions of a stretch of signal."""

import numpy as np

from bciloop.modules import Block, Filter, Hertz, Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.checks import require_stretches
from bciloop.signal_processing.spectra.burg import burg
from bciloop.signal_processing.spectra.scales import LEAST_POWER, Scale, scaled
from bciloop.signal_processing.spectra.spectrum import Spectrum

# The first hertz of each band; the last runs to `high`.
_BANDS = {"delta": 1, "theta": 4, "alpha": 8, "beta": 13, "gamma": 30}
_WAVELET = "db4"
_PACKET_HERTZ = 4.0


class FeatureSet(Filter):
    """44 features of each channel in each window or epoch (Erfanian, Oveisi and Shadvar).

    They are the counts of extrema and of zero crossings, Burg's autoregressive coefficients, the
    variance, the mean absolute value, and the spectrum at each whole hertz. The window's mean is
    removed first. The features are named as "C3 variance" and "C3 10Hz".
    """

    order: int = Parameter(5, ge=1, le=32, help="How many autoregressive coefficients")
    high: Hertz = Parameter("35 Hz", ge=2, help="The spectrum's highest frequency")
    scale: Scale = Parameter("log", help="Powers as they are, their roots, or their logarithms")
    packets: bool = Parameter(False, help="Add the energies of wavelet packets about 4 Hz wide")
    relative: bool = Parameter(False, help="Add the shares of delta, theta, alpha, beta and gamma")

    def configure(self, signal: Signal) -> Signal:
        require_stretches(signal, 2 * self.order + 2)
        rate = signal.element_rate
        if self.high > rate / 2:
            raise ParameterError(
                "high", f"is {self.high:g} Hz, but the input has none above {rate / 2:g} Hz."
            )
        self._spectrum = Spectrum(low=0.5, high=int(self.high) + 0.5, bin=1)
        lines = self._spectrum.connect(signal).elements
        self._bands = {band: first - 1 for band, first in _BANDS.items() if first <= self.high}
        self._level = max(round(np.log2(rate / 2 / _PACKET_HERTZ)), 1)
        self._packet_count = int(np.ceil(self.high / (rate / 2) * 2**self._level))

        names = ["extrema", "crossings", *(f"ar{n + 1}" for n in range(self.order))]
        names += ["variance", "mean-absolute", *(f"{line:g}Hz" for line in lines)]
        names += [f"packet{n + 1}" for n in range(self._packet_count * self.packets)]
        names += list(self._bands) * self.relative
        return signal.as_features(f"{c} {name}" for c in signal.channels for name in names)

    def process(self, block: Block) -> Block:
        if not block.count:
            return block.empty(self.output)
        windows = block.trials - block.trials.mean(axis=-1, keepdims=True)
        variance = windows.var(axis=-1, keepdims=True)
        # The rounding error of a flat channel has extrema too.
        windows = windows * (variance > LEAST_POWER)
        spectrum = self._spectrum.process(block).trials
        parts = [
            _sign_changes(np.diff(windows)),
            _sign_changes(windows),
            self._coefficients(windows),
            scaled(variance, self.scale),
            np.abs(windows).mean(axis=-1, keepdims=True),
            scaled(spectrum, self.scale),
        ]
        if self.packets:
            parts.append(scaled(self._packet_powers(windows), self.scale))
        if self.relative:
            bands = np.add.reduceat(spectrum, list(self._bands.values()), axis=-1)
            parts.append(bands / np.maximum(bands.sum(axis=-1, keepdims=True), LEAST_POWER))
        return block.with_data(np.concatenate(parts, axis=-1).reshape(block.count, -1).T)

    def _coefficients(self, windows: Array) -> Array:
        coefficients, _ = burg(windows.reshape(-1, windows.shape[-1]).T, self.order)
        return -coefficients[1:].T.reshape(*windows.shape[:2], self.order)

    def _packet_powers(self, windows: Array) -> Array:
        import pywt

        tree = pywt.WaveletPacket(windows, _WAVELET, "periodization", self._level)
        nodes = tree.get_level(self._level, "freq")[: self._packet_count]
        energies = np.stack([(node.data**2).sum(axis=-1) for node in nodes], axis=-1)
        return np.asarray(energies / windows.shape[-1])


def _sign_changes(values: Array) -> Array:
    return np.asarray(np.diff(values > 0).sum(axis=-1, keepdims=True))
