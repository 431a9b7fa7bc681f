"""The slowest wavelet coefficients of a window."""

import warnings

import numpy as np

from bciloop.modules import Block, Filter, Parameter, ParameterError, Signal
from bciloop.modules.signal import Array

_RATE, _LEVELS = 128, 5  # which puts the last approximation at 0-2 Hz, and its detail at 2-4 Hz


class Wavelet(Filter):
    """The 0-2 Hz and 2-4 Hz coefficients of a discrete wavelet transform (Fatourechi and others).

    A window at another rate is first interpolated to 128 Hz. The coefficients are named as
    "C3-C1 wavelet 7", those of 0-2 Hz first.
    """

    family: str = Parameter("rbio3.3", help="A discrete wavelet, by its name in PyWavelets")

    def configure(self, signal: Signal) -> Signal:
        signal.require_segments()
        self._transform = self._design(np.array(signal.elements))
        numbers = range(len(self._transform))
        return signal.as_features(f"{c} wavelet {k}" for c in signal.channels for k in numbers)

    def process(self, block: Block) -> Block:
        coefficients = self._transform @ block.data
        return block.with_data(coefficients.reshape(self.output.channel_count, block.count))

    def _design(self, times: Array) -> Array:
        """All steps are linear, so they are one matrix: (coefficients, samples)."""
        import pywt

        if self.family not in pywt.wavelist(kind="discrete"):
            raise ParameterError("family", f'is "{self.family}". Try "rbio3.3", "db4" or "sym5".')
        even = times[-1] - np.arange(round(np.ptp(times) * _RATE) + 1)[::-1] / _RATE
        impulses = np.array([np.interp(even, times, row) for row in np.eye(len(times))])
        with warnings.catch_warnings():
            # In a short window every coefficient feels the edges, which does a decoder no harm.
            warnings.simplefilter("ignore", UserWarning)
            approximation, detail, *_ = pywt.wavedec(impulses, self.family, level=_LEVELS)
        return np.hstack([approximation, detail]).T
