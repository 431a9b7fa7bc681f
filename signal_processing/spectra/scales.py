"""The scales on which a power is given, and the bins of a spectrum."""

import math
from typing import Literal, TypeAlias

import numpy as np

from bciloop.modules import ParameterError, Signal
from bciloop.modules.signal import Array

Scale: TypeAlias = Literal["power", "amplitude", "log"]

# Far below any EEG, and far above the rounding error that filters leave of a flat channel.
LEAST_POWER = 1e-10
_MOST_BINS = 10_000


def scaled(power: Array, scale: Scale) -> Array:
    """A power as it is, its root, or its natural logarithm."""
    if scale == "power":
        return power
    return np.sqrt(power) if scale == "amplitude" else np.log(np.maximum(power, LEAST_POWER))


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


def require_stretches(signal: Signal, samples: int = 2) -> None:
    """Refuse anything but epochs or windows of at least so many samples."""
    signal.require_segments()
    if len(signal.elements) < samples:
        raise ParameterError(
            "input",
            f"has stretches of {len(signal.elements)} values, but it takes {samples}. Make them "
            "longer, and give epochs bin = 0.",
        )
