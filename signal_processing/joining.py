"""Joining the branches of a chain."""

import math
from collections import Counter
from dataclasses import replace
from functools import reduce

import numpy as np

from bciloop.modules.block import Block, concatenate
from bciloop.modules.errors import InputError, listed
from bciloop.modules.signal import Signal

_PATIENCE_SECONDS = 60  # after which a column no longer waits for its partners


class Join:
    """Stacks the channels of several branches, for the samples at which all have a column.

    Where their elements differ, each element becomes a channel of its own.
    """

    def __init__(self, inputs: dict[str, Signal]) -> None:
        signals = list(inputs.values())
        if len({signal.rate for signal in signals}) > 1:
            rates = listed(f"{name} has {signal.rate:g} Hz" for name, signal in inputs.items())
            raise InputError(f"its inputs must have one rate, but {rates}.")
        self._flatten = len({(s.elements, s.element_unit) for s in signals}) > 1
        if self._flatten:
            inputs = {name: flattened(signal) for name, signal in inputs.items()}

        named = [(name, channel) for name, signal in inputs.items() for channel in signal.channels]
        uses = Counter(channel for _, channel in named)
        self.output = replace(
            next(iter(inputs.values())),
            channels=tuple(c if uses[c] == 1 else f"{name}:{c}" for name, c in named),
            types=tuple(kind for signal in inputs.values() for kind in signal.types),
            span=(min(s.span[0] for s in signals), max(s.span[1] for s in signals)),
        )
        self._patience = round(_PATIENCE_SECONDS * self.output.source_rate)
        self.start()

    def start(self) -> None:
        self._waiting: list[Block] = []

    def process(self, blocks: list[Block]) -> Block:
        carrier = blocks[0]
        if self._waiting or not _aligned(blocks):
            blocks = self._align(blocks)
        parts = [block.data for block in blocks]
        if self._flatten:
            parts = [part.reshape(math.prod(part.shape[:-1]), part.shape[-1]) for part in parts]
        return carrier.with_data(np.concatenate(parts), blocks[0].column_samples)

    def _align(self, blocks: list[Block]) -> list[Block]:
        oldest = blocks[0].start - self._patience
        if self._waiting:
            blocks = [concatenate(pair) for pair in zip(self._waiting, blocks, strict=True)]
        common = reduce(np.intersect1d, [block.samples for block in blocks])
        newest = common[-1] if len(common) else oldest
        left = [
            Block(b.data, b.start, b.end, column_samples=b.samples).select(b.samples > newest)
            for b in blocks
        ]
        self._waiting = left if any(block.count for block in left) else []
        return [block.select(np.searchsorted(block.samples, common)) for block in blocks]


def flattened(signal: Signal) -> Signal:
    """The signal with a channel for each element of each channel."""
    if not signal.elements:
        return signal
    unit = signal.element_unit
    return signal.as_features(
        f"{c} {e:.4g}{unit}" for c in signal.channels for e in signal.elements
    )


def _aligned(blocks: list[Block]) -> bool:
    if all(block.column_samples is None for block in blocks):
        return True
    return all(np.array_equal(blocks[0].samples, block.samples) for block in blocks[1:])
