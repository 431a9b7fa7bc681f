"""A recursive filter in second-order sections, which stay stable however narrow the band."""

import numpy as np
from scipy.signal import sosfilt, sosfilt_zi

from bciloop.modules import ParameterError, Signal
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


def check_below_nyquist(key: str, frequency: float, signal: Signal) -> None:
    if frequency >= signal.rate / 2:
        origin = "the source samples" if signal.rate == signal.source_rate else "its input comes"
        raise ParameterError(
            key,
            f"is {frequency:g} Hz, but {origin} at {signal.rate:g} Hz. "
            f"Choose a value below {signal.rate / 2:g} Hz.",
        )
