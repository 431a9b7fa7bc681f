"""Bipolar pairs."""

import numpy as np

from bciloop.modules import Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.spatial.weighting import Weighting


class Bipolar(Weighting):
    """One channel for each pair: the first electrode less the second."""

    pairs: list[str] = Parameter(["Cz-Pz"], help='Pairs written as "C3-P3"')

    def design(self, signal: Signal) -> tuple[Signal, Array]:
        weights = np.zeros((len(self.pairs), signal.channel_count))
        for row, pair in zip(weights, self.pairs, strict=True):
            names = [name.strip() for name in pair.split("-")]
            if len(names) != 2 or names[0] == names[1]:
                raise ParameterError("pairs", f'has "{pair}". Write two electrodes, as "C3-P3".')
            row[signal.index(names)] = 1, -1
        return signal.with_channels(self.pairs, "eeg"), weights
