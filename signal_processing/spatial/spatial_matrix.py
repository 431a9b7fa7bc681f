"""Any spatial filter, written out."""

import numpy as np

from bciloop.modules import Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.rows import channel_row
from bciloop.signal_processing.spatial.weighting import Weighting


class SpatialMatrix(Weighting):
    """Each output channel is a weighted sum of input channels, given by name or number from 1."""

    weights: dict[str, dict[str, float]] = Parameter(
        help="For each output its inputs, as in { left = { C3 = 1, Cz = -0.5, P3 = -0.5 } }"
    )

    example = {"weights": {"left": {"C3": 1, "Cz": -1}}}

    def design(self, signal: Signal) -> tuple[Signal, Array]:
        if not self.weights:
            raise ParameterError("weights", "is empty. Give at least one output.")
        matrix = np.zeros((len(self.weights), signal.channel_count))
        for row, inputs in zip(matrix, self.weights.values(), strict=True):
            for name, weight in inputs.items():
                row[channel_row(signal, name)] += weight
        return signal.with_channels(self.weights, "eeg"), matrix
