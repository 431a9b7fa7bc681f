"""Covariances between channels."""

from dataclasses import replace
from typing import Literal

import numpy as np

from bciloop.modules import Block, Filter, InputError, Parameter, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.checks import require_stretches
from bciloop.signal_processing.spectra.scales import LEAST_POWER
from bciloop.signal_processing.temporal.bands import bands_of

UNIT = "channel"
_LEAST_SHRINKAGE = 1e-8


class Covariance(Filter):
    """The covariance of each window or epoch; after a filter bank, one for each band.

    It is shrunk toward the identity, so a flat or doubled channel or an average reference leaves
    it invertible. The output is (bands x channels, channels, columns): see `matrices`.
    """

    shrinkage: float | Literal["auto"] = Parameter(
        0.001, ge=0, le=1, help='Share of the identity; "auto" is OAS (Chen and others 2010)'
    )

    def configure(self, signal: Signal) -> Signal:
        require_stretches(signal)
        size = signal.channel_count // len(bands_of(signal))
        return replace(signal, elements=tuple(range(size)), element_unit=UNIT)

    def process(self, block: Block) -> Block:
        if not block.count:
            return block.empty(self.output)
        size, length = len(self.output.elements), len(self.input.elements)
        data = np.ascontiguousarray(block.trials).reshape(block.count, -1, size, length)
        data = data - data.mean(axis=-1, keepdims=True)
        plain = data @ data.swapaxes(-1, -2) / length

        level = np.trace(plain, axis1=-2, axis2=-1)[..., None, None] / size
        share = _oas(plain, level, length) if self.shrinkage == "auto" else self.shrinkage
        floor = np.maximum(share, _LEAST_SHRINKAGE) * level + LEAST_POWER
        shrunk = (1 - share) * plain + floor * np.eye(size)
        return block.with_data(np.moveaxis(shrunk.reshape(block.count, -1, size), 0, -1))


def matrices(trials: Array) -> Array:
    """From the `trials` of a covariance block to (columns, bands, channels, channels)."""
    count, rows, size = trials.shape
    return trials.reshape(count, rows // size, size, size)


def require_covariances(signal: Signal) -> tuple[int, int]:
    """The number of bands, and of channels in each."""
    if signal.element_unit != UNIT:
        raise InputError("it needs covariances. Put covariance before it.")
    return signal.channel_count // len(signal.elements), len(signal.elements)


def _oas(plain: Array, level: Array, samples: int) -> Array:
    squares = (plain**2).mean(axis=(-2, -1), keepdims=True)
    spread = (samples + 1) * (squares - level**2 / plain.shape[-1])
    return np.asarray(np.minimum((squares + level**2) / np.maximum(spread, LEAST_POWER**2), 1))
