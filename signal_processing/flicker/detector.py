"""What the steady-state detectors share."""

from abc import abstractmethod

import numpy as np

from bciloop.modules import Block, Filter, Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.flicker.sines import flicker_frequencies

# Under noise the logarithm of a ratio has a spread of about a quarter. For a response that lies
# 2.5 spreads above that, the log-likelihood ratio rises by 10 for each unit of it.
_SLOPE = 10.0
_FLAT = 1e-16  # a variance above rounding error, and below that of EEG even if that comes in volts


class Detector(Filter):
    """From windows to one channel for each class: its evidence over rest, which is itself 0."""

    harmonics: int = Parameter(3, ge=1, le=8, help="How many multiples, the first included")

    @abstractmethod
    def evidence(self, window: Array) -> Array:
        """From (channels, samples), finite and without offset, to one value a frequency."""

    def configure(self, signal: Signal) -> Signal:
        signal.require_segments()
        if len(signal.elements) <= 4 * self.harmonics:
            raise ParameterError("harmonics", "needs longer windows. Lengthen them, or take fewer.")
        self.frequencies = flicker_frequencies(self.paradigm, signal.element_rate)
        return signal.as_features(self.paradigm.classes)

    def process(self, block: Block) -> Block:
        output = np.zeros((self.output.channel_count, block.count))
        for column, window in enumerate(block.trials):
            centred = window - window.mean(axis=1, keepdims=True)
            # The scores ignore scale, so they would judge what filters leave of a flat signal.
            if np.isfinite(centred).all() and centred.var(axis=1).max() > _FLAT:
                output[: len(self.frequencies), column] = self.evidence(centred)
            else:
                output[:, column] = np.nan
        return block.with_data(output)


class RatioDetector(Detector):
    """One that needs no training: it compares each frequency with the noise around it."""

    threshold: float = Parameter(
        1.8, gt=0, live=True, help="Times the noise at which a frequency is as likely as rest"
    )

    @abstractmethod
    def ratios(self, window: Array) -> Array:
        """For each frequency, a score that is about 1 where there is only noise."""

    def evidence(self, window: Array) -> Array:
        return np.asarray(_SLOPE * np.log(np.maximum(self.ratios(window), 1e-9) / self.threshold))
