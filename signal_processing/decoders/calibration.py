"""From a decoder's scores on held-out data to log-likelihood ratios."""

import numpy as np

from bciloop.modules.signal import Array

_LEAST_SEPARATION = 0.01  # a useless decoder keeps the order of its scores, and gives no evidence


def calibration_line(scores: Array, labels: Array) -> Array | None:
    """Slope and offset of the log-likelihood ratio of two Gaussians with one variance."""
    if np.bincount(labels, minlength=2).min() < 2:
        return None
    means = np.array([scores[labels == k].mean() for k in (0, 1)])
    spread = float(np.sqrt(np.sum((scores - means[labels]) ** 2) / (len(scores) - 2)))
    spread = max(spread, abs(means[1] - means[0]) / 100)
    if not spread:
        return None
    slope = max((means[1] - means[0]) / spread, _LEAST_SEPARATION) / spread
    return np.array([slope, -slope * means.mean()])
