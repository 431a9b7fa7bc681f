"""The scales on which a power is given."""

from typing import Literal, TypeAlias

import numpy as np

from bciloop.modules.signal import Array

Scale: TypeAlias = Literal["power", "amplitude", "log"]

# Far below any EEG, and far above the rounding error that filters leave of a flat channel.
LEAST_POWER = 1e-10


def scaled(power: Array, scale: Scale) -> Array:
    """A power as it is, its root, or its natural logarithm."""
    if scale == "power":
        return power
    return np.sqrt(power) if scale == "amplitude" else np.log(np.maximum(power, LEAST_POWER))
