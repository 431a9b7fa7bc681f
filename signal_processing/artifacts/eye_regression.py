"""Removing the eyes' share."""

import numpy as np

from bciloop.modules import Examples, InputError, Parameter, ParameterError, Signal
from bciloop.modules.errors import listed
from bciloop.modules.signal import Array
from bciloop.signal_processing.rows import FOREHEAD, present_rows
from bciloop.signal_processing.spatial.weighting import Weighting

_LAG_SECONDS = 0.1  # about the rise of a blink
_LARGE = 90  # percentile of the eyes' changes above which they outweigh the EEG at the same site


class EyeRegression(Weighting):
    """Subtracts from each channel its share of the eye channels, and leaves those out.

    Training finds the shares by regression (Gratton, Coles and Donchin 1983), on the largest
    quick changes of the eye channels, so that drifts and slow potentials do not count.
    """

    eyes: list[str] = Parameter([], help="By default the EOG channels, or else Fpz, Fp1 and Fp2")
    share: float = Parameter(0.15, help="Until it is trained: the share of their mean")

    @property
    def ready(self) -> bool:
        return True

    def design(self, signal: Signal) -> tuple[Signal, Array]:
        signal.require_continuous()
        usual = signal.of_type("eog") or present_rows(signal, FOREHEAD)
        self._eyes = signal.index(self.eyes) or usual
        self._others = [row for row in range(signal.channel_count) if row not in self._eyes]
        if not self._eyes or not self._others:
            raise ParameterError(
                "eyes", f"must name some, but not all, of the channels {listed(signal.channels)}."
            )
        weights = np.eye(signal.channel_count)[self._others]
        weights[:, self._eyes] = -getattr(self, "shares_", self.share / len(self._eyes))
        return signal.pick(self._others), weights

    def fit(self, examples: Examples) -> None:
        lag = max(round(_LAG_SECONDS * self.input.rate), 1)
        apart = examples.samples[lag:] - examples.samples[:-lag]
        unbroken = apart == round(lag * self.input.source_rate / self.input.rate)
        changes = (examples.data[:, lag:] - examples.data[:, :-lag])[:, unbroken]
        if not changes.size:
            raise InputError("the training data are too short.")
        sizes = np.abs(changes[self._eyes]).sum(axis=0)
        large = changes[:, sizes >= np.percentile(sizes, _LARGE)]
        self.shares_ = np.linalg.lstsq(large[self._eyes].T, large[self._others].T, rcond=1e-6)[0].T
