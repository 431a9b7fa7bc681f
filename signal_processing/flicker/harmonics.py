"""A spectrum's values at the flicker's frequencies."""

import numpy as np

from bciloop.modules import Block, Filter, InputError, Parameter, Signal
from bciloop.signal_processing.flicker.sines import flicker_frequencies


class Harmonics(Filter):
    """Each channel's value at every flicker frequency and its multiples, as features.

    A frequency between two lines of the spectrum is interpolated. Multiples above it are left out.
    """

    harmonics: int = Parameter(3, ge=1, le=8, help="How many multiples, the first included")

    def configure(self, signal: Signal) -> Signal:
        if signal.element_unit != "Hz":
            raise InputError("it needs spectra. Put spectrum before it.")
        frequencies = flicker_frequencies(self.paradigm, signal.source_rate)
        low, high = signal.elements[0], signal.elements[-1]
        if frequencies.min() < low or frequencies.max() > high:
            raise InputError(
                f"the spectrum runs from {low:g} to {high:g} Hz, but the flicker from "
                f"{frequencies.min():g} to {frequencies.max():g} Hz. Widen the spectrum."
            )
        lines = np.unique(np.outer(frequencies, np.arange(1, self.harmonics + 1)).round(6))
        lines = lines[lines <= high]
        each = np.eye(len(signal.elements))
        self._shares = np.array([np.interp(lines, signal.elements, own) for own in each]).T
        return signal.as_features(f"{c} {line:g}Hz" for c in signal.channels for line in lines)

    def process(self, block: Block) -> Block:
        values = self._shares @ block.data
        return block.with_data(values.reshape(self.output.channel_count, block.count))
