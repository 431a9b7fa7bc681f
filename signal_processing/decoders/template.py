"""Correlation with a template."""

import numpy as np

from bciloop.modules import InputError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.decoders.projection import Projection


class Template(Projection):
    """Pearson's correlation of an epoch with a template: a class's mean less that of the rest.

    It ignores an epoch's size, and how the noise of channels is related. So it needs few trials,
    and with many it does less well than `lda`.
    """

    def configure(self, signal: Signal) -> Signal:
        if np.prod(signal.shape) < 3:
            raise InputError("a correlation needs at least 3 values. Put epochs before it.")
        return super().configure(signal)

    def weigh(self, features: Array, members: Array) -> Array:
        return _unit(features[members].mean(axis=0) - features[~members].mean(axis=0))

    def project(self, features: Array) -> Array:
        return super().project(_unit(features))


def _unit(values: Array) -> Array:
    """Mean 0 and length 1 along the last axis."""
    centred = values - values.mean(axis=-1, keepdims=True)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-30))
