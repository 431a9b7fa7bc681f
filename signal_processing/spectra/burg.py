"""Burg's autoregressive fit, for many stretches of signal at once."""

import numpy as np

from bciloop.modules.signal import Array

_CACHED_VALUES = 32_768  # the errors of this many samples stay in the processor's cache
_TINY = 1e-300


def burg(data: Array, order: int) -> tuple[Array, Array]:
    """Fit x[n] + a1 x[n-1] + ... + ap x[n-p] = e[n] to each column (Burg 1975).

    data: (samples, stretches). Gives the coefficients (order + 1, stretches), which begin with
    1, and the power of e. A flat stretch has no other coefficient, and no power.
    """
    width = max(_CACHED_VALUES // len(data), 16)
    parts = [_fit(data[:, at : at + width], order) for at in range(0, data.shape[1], width)]
    coefficients, powers = zip(*parts, strict=True)
    return np.hstack(coefficients), np.hstack(powers)


def _fit(data: Array, order: int) -> tuple[Array, Array]:
    forward = backward = np.ascontiguousarray(data)
    coefficients = np.zeros((order + 1, data.shape[1]))
    coefficients[0] = 1
    power = np.einsum("ij,ij->j", forward, forward) / len(data)
    for step in range(1, order + 1):
        forward, backward = forward[1:], backward[:-1]
        # Summed anew each time: the usual recursion loses all its digits on narrow bands.
        energy = np.einsum("ij,ij->j", forward, forward) + np.einsum("ij,ij->j", backward, backward)
        reflection = -2 * np.einsum("ij,ij->j", forward, backward) / (energy + _TINY)
        coefficients[: step + 1] += reflection * coefficients[step::-1]
        power *= 1 - reflection * reflection
        if step < order:
            forward, backward = forward + reflection * backward, backward + reflection * forward
    return coefficients, np.maximum(power, 0)
