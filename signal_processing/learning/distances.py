"""Where the classes lie among the features, and how far points are apart."""

import numpy as np

from bciloop.modules.signal import Array


def class_means(features: Array, labels: Array) -> Array:
    """From (examples, features) with labels 0, 1, ... to (classes, features)."""
    return np.array([features[labels == k].mean(axis=0) for k in range(labels.max() + 1)])


def squared_distances(first: Array, second: Array) -> Array:
    """From (n, features) and (m, features) to (n, m)."""
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * (first @ second.T)
    return np.asarray(np.maximum(squares, 0))
