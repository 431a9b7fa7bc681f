"""The tapers that go before a Fourier transform or an autoregressive fit."""

from typing import Literal, TypeAlias

import numpy as np
from scipy.signal import get_window

from bciloop.modules.signal import Array

Taper: TypeAlias = Literal[
    "rectangle", "hann", "hamming", "blackman", "bartlett", "tukey", "parzen"
]

_IN_SCIPY = {"rectangle": "boxcar", "tukey": ("tukey", 0.5), "kaiser": ("kaiser", 3.0)}


def taper_weights(name: Literal[Taper, "kaiser"], length: int) -> Array:
    return np.asarray(get_window(_IN_SCIPY.get(name, name), length))
