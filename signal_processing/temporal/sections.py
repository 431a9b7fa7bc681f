"""A recursive filter in second-order sections, which stay stable however narrow the band."""

import numpy as np
from scipy.signal import butter, sosfilt, sosfilt_zi

from bciloop.modules.signal import Array


class Sections:
    """Filters along the last axis, and remembers where it was.

    It starts as if the first sample had always been there, so an offset does not ring.
    """

    def __init__(self, sections: Array) -> None:
        self._sections = sections
        self._memory: Array | None = None

    def apply(self, data: Array) -> Array:
        if not data.shape[-1]:
            return data
        if self._memory is None:
            steady = sosfilt_zi(self._sections)
            self._memory = np.einsum("sk,...->s...k", steady, data[..., 0])
        filtered, self._memory = sosfilt(self._sections, data, zi=self._memory)
        return np.asarray(filtered)


def butterworth(order: int, rate: float, low: float = 0, high: float = 0) -> Sections:
    """A band-pass of this order at each edge. With one edge at 0, a low-pass or a high-pass."""
    if low and high:
        return Sections(butter(order, [low, high], "bandpass", fs=rate, output="sos"))
    kind = "highpass" if low else "lowpass"
    return Sections(butter(order, low or high, kind, fs=rate, output="sos"))
