"""Canonical correlation in bands that begin at each harmonic."""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from bciloop.modules import Hertz, Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.flicker.cca import Cca
from bciloop.signal_processing.flicker.sines import HIGHEST_SHARE

_MARGIN = 2.0  # hertz from a band's edge to the lowest line in it
_ORDER = 4


class FilterBankCca(Cca):
    """CCA in each band k, summed with the weights k^-1.25 + 0.25 (Chen and others 2015).

    Band k runs from 2 Hz below k times the lowest frequency up to `high`, and there is one for
    each harmonic. The bands are filtered inside the window, both ways, so nothing comes late.
    """

    high: Hertz = Parameter("90 Hz", gt=0, help="Upper edge of all bands, if the rate allows")
    threshold = 1.6

    def configure(self, signal: Signal) -> Signal:
        output = super().configure(signal)
        if self.high <= self.frequencies.max():
            raise ParameterError(
                "high", f"is {self.high:g} Hz, but must be above {self.frequencies.max():g} Hz."
            )
        return output

    def start(self) -> None:
        super().start()
        rate, lowest = self.input.element_rate, self.frequencies.min()
        top = min(self.high, HIGHEST_SHARE * rate)
        lines = [k * lowest for k in range(1, self.harmonics + 1) if k * lowest < top]
        edges = [[max(line - _MARGIN, line / 2), top] for line in lines]
        self._bands = [butter(_ORDER, own, "bandpass", fs=rate, output="sos") for own in edges]
        self._weights = np.arange(1, len(edges) + 1) ** -1.25 + 0.25

    def scores(self, window: Array) -> Array:
        padding = min(6 * _ORDER + 3, window.shape[1] - 1)
        bands = [sosfiltfilt(band, window, padlen=padding) for band in self._bands]
        return np.asarray(self._weights @ [Cca.scores(self, band) for band in bands])
