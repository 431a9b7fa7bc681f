"""The bins of a spectrum."""

import math

import numpy as np

from bciloop.modules import ParameterError, Signal
from bciloop.modules.signal import Array

_MOST_BINS = 10_000


def bin_centres(low: float, high: float, width: float, signal: Signal) -> Array:
    """The centres of the whole bins that fit between two edges."""
    count = math.floor((high - low) / width + 1e-9)
    if not 0 < count <= _MOST_BINS:
        raise ParameterError(
            "bin",
            f"is {width:g} Hz, but 1 to {_MOST_BINS} bins must fit from {low:g} to {high:g} Hz.",
        )
    centres = low + width * (np.arange(count) + 0.5)
    nyquist = signal.element_rate / 2
    if centres[-1] > nyquist + 1e-6:
        raise ParameterError(
            "high",
            f"is {high:g} Hz, but its input has {2 * nyquist:g} samples a second. "
            f"Choose at most {nyquist:g} Hz.",
        )
    return np.asarray(centres.round(9))
