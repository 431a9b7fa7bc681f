"""The mains notch."""

import numpy as np
from scipy.signal import iirnotch

from bciloop.modules import Block, Filter, Hertz, Parameter, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.temporal.sections import Sections

_MAINS = (50.0, 60.0)
_LISTEN_SECONDS = 2
_PASS = np.array([1.0, 0, 0, 1, 0, 0])


class Notch(Filter):
    """Removes the mains frequency and its harmonics, as far as they lie below Nyquist.

    Where the chain's `mains` is not set, both 50 and 60 Hz are removed for two seconds, and from
    then on the one that was stronger.
    """

    width: Hertz = Parameter("2 Hz", gt=0, le=10, help="Width of each notch")
    harmonics: int = Parameter(2, ge=1, le=20, help="How many multiples, the first included")

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        return signal

    def start(self) -> None:
        candidates = (self.input.mains,) if self.input.mains else _MAINS
        self._notches = {mains: self._design(mains) for mains in candidates}
        self._both = self._design(*_MAINS)
        self._heard: list[Array] = []
        self._left = 0 if self.input.mains else round(_LISTEN_SECONDS * self.input.rate)

    def process(self, block: Block) -> Block:
        early, later = block.data[:, : self._left], block.data[:, self._left :]
        if early.size:
            early = self._listen(early)
        later = next(iter(self._notches.values())).apply(later)
        return block.with_data(np.hstack([early, later]) if early.size else later)

    def _listen(self, data: Array) -> Array:
        for notch in self._notches.values():
            notch.apply(data)  # so that the one chosen has settled
        self._heard.append(data.copy())
        self._left -= data.shape[1]
        if not self._left:
            heard = np.hstack(self._heard)
            heard = (heard - heard.mean(axis=1, keepdims=True)) * np.hanning(heard.shape[1])
            turns = np.exp(
                -2j * np.pi * np.outer(np.arange(heard.shape[1]), _MAINS) / self.input.rate
            )
            mains = _MAINS[int(np.abs(heard @ turns).sum(axis=0).argmax())]
            self._notches = {mains: self._notches[mains]}
        return self._both.apply(data)

    def _design(self, *mains: float) -> Sections:
        rate = self.input.rate
        lines = [base * multiple for base in mains for multiple in range(1, self.harmonics + 1)]
        notches = [iirnotch(line, line / self.width, rate) for line in lines if line < rate / 2]
        return Sections(np.array([np.concatenate(pair) for pair in notches] or [_PASS]))
