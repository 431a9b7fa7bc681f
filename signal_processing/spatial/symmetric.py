"""Functions of symmetric positive matrices, which may be stacked along leading axes."""

from collections.abc import Callable

import numpy as np

from bciloop.modules.signal import Array

_LEAST = 1e-12  # of the largest eigenvalue


def decompose(matrices: Array) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors. A value that rounding took to 0 or below is made positive."""
    values, vectors = np.linalg.eigh(matrices)
    sizes = np.abs(values)
    return np.maximum(sizes, _LEAST * sizes.max(axis=-1, keepdims=True) + 1e-300), vectors


def matrix_function(values: Array, vectors: Array, function: Callable[[Array], Array]) -> Array:
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))


def positive(matrices: Array) -> Array:
    return matrix_function(*decompose(matrices), np.abs)
