"""Bipolar pairs."""

import numpy as np

from bciloop.modules import Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.spatial.weighting import Weighting


class Bipolar(Weighting):
    """One channel for each pair: the first electrode less the second."""

    pairs: list[str] = Parameter(["Cz-Pz"], help='Pairs written as "C3-P3"')

    def design(self, signal: Signal) -> tuple[Signal, Array]:
        if not self.pairs:
            raise ParameterError("pairs", 'is empty. Name at least one, as "C3-P3".')
        return signal.with_channels(self.pairs, "eeg"), pair_weights("pairs", self.pairs, signal)


def pair_weights(key: str, pairs: list[str], signal: Signal) -> Array:
    """(pairs, channels) for pairs such as "C3-P3", which are in the parameter `key`."""
    weights = np.zeros((len(pairs), signal.channel_count))
    for row, pair in zip(weights, pairs, strict=True):
        names = [name.strip() for name in pair.split("-")]
        if len(names) != 2 or len(set(signal.index(names))) != 2:
            raise ParameterError(key, f'has "{pair}". Write two electrodes, as "C3-P3".')
        row[signal.index(names)] = 1, -1
    return weights
