"""The parts of an evoked wave."""

import math

import numpy as np

from bciloop.modules.signal import Array


def times_after(onset: float, seconds: float, rate: float) -> tuple[int, Array]:
    """For an onset between samples: the first sample after it, and each one's seconds since."""
    first = math.ceil(onset)
    return first, (first - onset + np.arange(round(seconds * rate))) / rate


def bump(times: Array, centre: float | Array, width: float) -> Array:
    """A Gaussian of height 1."""
    return np.asarray(np.exp(-0.5 * ((times - centre) / width) ** 2))
