"""Bipolar pairs for any cap."""

import math

import numpy as np

from bciloop.modules import Parameter, Signal
from bciloop.modules.electrodes import site_position
from bciloop.modules.signal import Array
from bciloop.signal_processing.spatial.bipolar import pair_weights
from bciloop.signal_processing.spatial.weighting import Weighting

_MOST_PAIRS = 18


class NeighbourPairs(Weighting):
    """The preferred bipolar pairs if all are there, and else the 18 closest pairs of channels.

    Channels without a 10-10 name are paired in their order. A lone channel passes as it is.
    """

    prefer: list[str] = Parameter([], help='Pairs written as "C3-C1"')

    def design(self, signal: Signal) -> tuple[Signal, Array]:
        sites = [site.strip() for pair in self.prefer for site in pair.split("-")]
        if sites and None not in map(signal.find, sites):
            weights = pair_weights("prefer", self.prefer, signal)
            return signal.with_channels(self.prefer, "eeg"), weights
        names, rows = signal.channels, np.eye(signal.channel_count)
        if len(names) == 1:
            return signal, rows
        pairs = _closest(names)[:_MOST_PAIRS]
        output = signal.with_channels((f"{names[a]}-{names[b]}" for a, b in pairs), "eeg")
        return output, np.array([rows[a] - rows[b] for a, b in pairs])


def _closest(names: tuple[str, ...]) -> list[tuple[int, int]]:
    places = [place for place in map(site_position, names) if place]
    if len(places) < len(names):
        return [(row, row + 1) for row in range(len(names) - 1)]
    pairs = [(a, b) for b in range(len(names)) for a in range(b)]
    return sorted(pairs, key=lambda pair: round(math.dist(places[pair[0]], places[pair[1]]), 6))
