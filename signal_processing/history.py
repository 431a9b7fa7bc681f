"""The one buffer of recent columns."""

import math

import numpy as np

from bciloop.modules import limits
from bciloop.modules.block import Block
from bciloop.modules.signal import Array, Signal


class History:
    """Holds the newest block's columns, and at least `keep` before them.

    `data` and `samples` are views that the next `add` overwrites: copy what must last.
    """

    def __init__(self, shape: tuple[int, ...], keep: int) -> None:
        self._keep = keep
        self._data: Array = np.empty((*shape, 0))
        self._samples: Array = np.empty(0, np.int64)
        self._filled = 0

    @property
    def data(self) -> Array:
        return self._data[..., : self._filled]

    @property
    def samples(self) -> Array:
        return self._samples[: self._filled]

    def __len__(self) -> int:
        return self._filled

    def add(self, block: Block) -> None:
        count = block.count
        if self._filled + count > len(self._samples):
            self._make_room(count)
        self._data[..., self._filled : self._filled + count] = block.data
        self._samples[self._filled : self._filled + count] = block.samples
        self._filled += count

    def stretches(self, firsts: Array | list[int], length: int) -> Array:
        """Copies of `length` columns from each of these places, as (channels, length, places)."""
        return self._data[:, np.arange(length)[:, None] + np.asarray(firsts, dtype=int)]

    def _make_room(self, count: int) -> None:
        kept = min(self._keep, self._filled)
        old = slice(self._filled - kept, self._filled)
        data = np.empty((*self._data.shape[:-1], 2 * self._keep + count))
        samples = np.empty(data.shape[-1], np.int64)
        data[..., :kept], samples[:kept] = self._data[..., old], self._samples[old]
        self._data, self._samples, self._filled = data, samples, kept


def late_columns(signal: Signal) -> int:
    """How many columns may have passed by the time that a state's change is heard of."""
    return math.ceil(limits.HORIZON_SECONDS * signal.rate) + 1


def on_grid(samples: Array, signal: Signal, every: int) -> Array:
    """Whether each of these columns is an `every`th one.

    Columns are numbered from their samples, so the grid outlasts a restart or a dropped column.
    """
    numbers = samples // max(round(signal.source_rate / signal.rate), 1)
    return np.asarray((numbers + 1) % every == 0)
