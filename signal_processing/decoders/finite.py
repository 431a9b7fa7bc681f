"""Keeping columns with NaN away from a decoder."""

from collections.abc import Callable

import numpy as np

from bciloop.modules import Block, Signal
from bciloop.modules.signal import Array


def where_finite(function: Callable[[Array], Array], block: Block, output: Signal) -> Array:
    """`function` of the block's finite columns, and NaN for the others, as (channels, columns).

    It goes from (trials, ...) to (trials, channels), or to (trials,) for one channel.
    """
    trials = block.trials
    finite = np.isfinite(trials).all(axis=tuple(range(1, trials.ndim)))
    values = np.full((output.channel_count, block.count), np.nan)
    if finite.any():
        values[:, finite] = function(trials[finite]).T
    return values
