"""The block: what travels from module to module, and from filter to filter."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bciloop.modules.signal import Array, Signal
from bciloop.modules.states import Change


@dataclass(slots=True, eq=False)
class Block:
    """The data that became known with the Source's samples `start` to `end` (exclusive).

    data: (channels, columns) or (channels, elements, columns); it may have no columns.
    states: the states at `start`; one that is absent is 0.
    changes: those that reached the Source since the last block. A late one lies before `start`.
    column_samples: None where the columns are simply `start` to `end`. Read `samples` instead.
    revealed: for a filter that adapts, the label changes of trials that are now decided.
    updates: live parameters, or a model, that take effect with this block.
    times: when it was read, and when its processing began and ended; on a virtual clock also
    when it and the next are due. Filters do not see these.
    """

    data: Array
    start: int
    end: int
    index: int = 0
    states: dict[str, float] = field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    column_samples: Array | None = None
    revealed: tuple[Change, ...] = ()
    updates: dict[str, Any] | None = None
    times: tuple[float, ...] = ()

    @property
    def count(self) -> int:
        """The number of columns."""
        return int(self.data.shape[-1])

    @property
    def samples(self) -> Array:
        """The sample of each column: an epoch's onset, or a window's last sample."""
        return (
            np.arange(self.start, self.end) if self.column_samples is None else self.column_samples
        )

    @property
    def trials(self) -> Array:
        """The data with the columns first, as scikit-learn and pyRiemann take them."""
        return np.moveaxis(self.data, -1, 0)

    def with_data(self, data: Array, samples: Array | None = None) -> "Block":
        """This block with other data. Give `samples` if the columns are other ones."""
        samples = self.column_samples if samples is None else samples
        return Block(
            data,
            self.start,
            self.end,
            self.index,
            self.states,
            self.changes,
            samples,
            self.revealed,
        )

    def empty(self, signal: Signal) -> "Block":
        """This block with no columns, in the shape of `signal`."""
        return self.with_data(np.empty((*signal.shape, 0)), _NO_SAMPLES)

    def select(self, columns: Array | slice) -> "Block":
        return self.with_data(self.data[..., columns], self.samples[columns])

    def onsets(self, name: str) -> list[int]:
        """The samples at which the state was set to anything but 0."""
        return [change.sample for change in self.changes if change.name == name and change.value]


_NO_SAMPLES = np.empty(0, dtype=np.int64)


def concatenate(blocks: Sequence[Block]) -> Block:
    """Consecutive blocks as one."""
    first, plain = blocks[0], all(block.column_samples is None for block in blocks)
    return Block(
        np.concatenate([block.data for block in blocks], axis=-1),
        first.start,
        blocks[-1].end,
        first.index,
        first.states,
        tuple(change for block in blocks for change in block.changes),
        None if plain else np.concatenate([block.samples for block in blocks]),
    )
