"""The slow phase of a rhythm."""

import numpy as np

from bciloop.modules import Block, Filter, Hertz, Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.checks import require_below_nyquist
from bciloop.signal_processing.temporal.sections import butterworth


class PhaseDemodulation(Filter):
    """Each channel's phase against a steady carrier, in radians: unwrapped, then high-passed.

    The signal is shifted down by the carrier and low-passed, which is causal, as a Hilbert
    transform is not. Put a band-pass around the carrier before it. The phase slips by whole turns
    wherever the rhythm fades into the noise.
    """

    carrier: Hertz = Parameter("14 Hz", gt=0, help="The rhythm's frequency")
    low: Hertz = Parameter("0.025 Hz", ge=0, help="Slower changes are removed; 0 keeps them")
    high: Hertz = Parameter("2 Hz", gt=0, help="How far from the carrier the rhythm may stray")

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        require_below_nyquist("carrier", self.carrier, signal)
        if not self.low < self.high < self.carrier:
            raise ParameterError("high", "must lie between low and the carrier.")
        return signal.with_channels(signal.channels)

    def start(self) -> None:
        rate = self.input.rate
        self._lowpass = butterworth(4, rate, high=self.high)
        self._highpass = butterworth(1, rate, low=self.low) if self.low else None
        self._last: Array | None = None
        self._settling = round(2 * rate / self.high)

    def process(self, block: Block) -> Block:
        turns = (block.samples * (self.carrier / self.input.source_rate)) % 1
        shifted = self._lowpass.apply(block.data * np.exp(-2j * np.pi * turns))
        # Until the filters have rung in, the phase is arbitrary, and the high-pass would keep it.
        skipped = min(self._settling, block.count)
        self._settling -= skipped
        phases = np.zeros(block.data.shape)
        if skipped < block.count:
            phases[:, skipped:] = self._unwrapped(np.angle(shifted[:, skipped:]))
        return block.with_data(phases)

    def _unwrapped(self, angles: Array) -> Array:
        before = angles[:, :1] if self._last is None else self._last
        phases = np.unwrap(np.hstack([before, angles]))[:, 1:]
        self._last = phases[:, -1:]
        return self._highpass.apply(phases) if self._highpass else phases
