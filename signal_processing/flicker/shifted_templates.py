"""Templates for codes that are shifts of one sequence."""

import numpy as np

from bciloop.modules import Examples, InputError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.flicker.code_decoder import CodeDecoder


class ShiftedTemplates(CodeDecoder):
    """One cycle's mean response, shifted by each target's lag (Bin and others 2009).

    Trials of any target are shifted back and averaged, so those of a single target will do.
    """

    def configure(self, signal: Signal) -> Signal:
        output = super().configure(signal)
        first = self.clock.codes[0]
        lags = {np.roll(first, lag).tobytes(): lag for lag in range(len(first))}
        if any(code.tobytes() not in lags for code in self.clock.codes):
            raise InputError("the codes are not shifts of one sequence. Use reconvolution.")
        if self.ready and not np.array_equal(self.sequence_, first):
            raise InputError("the model was trained for another sequence. Train again.")
        self._lags = [lags[code.tobytes()] for code in self.clock.codes]
        return output

    def fit(self, examples: Examples) -> None:
        super().fit(examples)
        self.sequence_: Array = self.clock.codes[0]

    def design(self, target: int) -> Array:
        return np.roll(np.eye(self.clock.period), self._lags[target] * self.clock.points, axis=0)
