"""Several bands of each channel, side by side."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.signal import firwin, oaconvolve

from bciloop.modules import Block, Filter, Parameter, Seconds, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.checks import require_below_nyquist
from bciloop.signal_processing.temporal.bands import band_name, parse_bands
from bciloop.signal_processing.temporal.sections import Sections, butterworth


class FilterBank(Filter):
    """Band-passes every channel in every band.

    The output has all channels of the first band, then all of the second, named as "C3 8-12Hz".
    A FIR filter delays all frequencies alike, by half its length.
    """

    bands: list[str] = Parameter(["8-13 Hz", "13-30 Hz"], help='Bands written as "8-13 Hz"')
    design: Literal["iir", "fir"] = Parameter("iir", help="Butterworth, or linear-phase Hamming")
    order: int = Parameter(4, ge=1, le=16, help="For iir: the order at each edge")
    length: Seconds = Parameter("500 ms", gt=0, le=30, help="For fir: longer ones are steeper")

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        self._edges = parse_bands(self.bands)
        for _, high in self._edges:
            require_below_nyquist("bands", high, signal)
        names = [f"{c} {band_name(*band)}" for band in self._edges for c in signal.channels]
        return replace(signal, channels=tuple(names), types=signal.types * len(self._edges))

    def start(self) -> None:
        self._filters = [self._design(low, high) for low, high in self._edges]

    def process(self, block: Block) -> Block:
        return block.with_data(np.concatenate([own.apply(block.data) for own in self._filters]))

    def _design(self, low: float, high: float) -> "Sections | _Taps":
        rate = self.input.rate
        if self.design == "iir":
            return butterworth(self.order, rate, low, high)

        edges, kind = ([low, high], "bandpass") if low else (high, "lowpass")
        count = 2 * max(round(self.length * rate / 2), 1) + 1
        taps = firwin(count, edges, pass_zero=kind, fs=rate)
        if low:  # an electrode's offset is so large that even 0.1% of it must not pass
            taps -= taps.sum() * np.hamming(count) / np.hamming(count).sum()
        return _Taps(taps)


class _Taps:
    """A FIR filter that starts as if the first sample had always been there."""

    def __init__(self, taps: Array) -> None:
        self._taps = taps[None, :]
        self._past: Array | None = None

    def apply(self, data: Array) -> Array:
        if not data.shape[1]:
            return data
        if self._past is None:
            self._past = np.repeat(data[:, :1], self._taps.size - 1, axis=1)
        whole = np.hstack([self._past, data])
        self._past = whole[:, data.shape[1] :]
        return np.asarray(oaconvolve(whole, self._taps, mode="valid", axes=1))
