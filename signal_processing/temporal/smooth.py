"""Smoothing from column to column."""

from typing import Literal

import numpy as np
from scipy.signal import lfilter

from bciloop.modules import Block, Filter, InputError, Parameter, Seconds, Signal
from bciloop.modules.signal import Array


class Smooth(Filter):
    """A one-pole low-pass or a moving mean of any signal, feature or spectrum.

    It starts as if the first column had always been there. A column with NaN passes as it is,
    and leaves no trace.
    """

    time_constant: Seconds = Parameter(
        "500 ms", gt=0, le=600, live=True, help="Time to 63% of a step, or the mean's length"
    )
    method: Literal["exponential", "mean"] = Parameter("exponential", help="How the past weighs")

    def configure(self, signal: Signal) -> Signal:
        if not signal.rate:
            raise InputError("it needs columns at a steady rate. Use windows instead of epochs.")
        return signal

    def start(self) -> None:
        self._past: Array | None = None

    def process(self, block: Block) -> Block:
        usable = np.isfinite(block.data).all(axis=tuple(range(block.data.ndim - 1)))
        if not usable.any():
            return block
        data, smoothed = block.data[..., usable], block.data.copy()
        past = data[..., :1] if self._past is None else self._past
        method = self._mean if self.method == "mean" else self._exponential
        smoothed[..., usable], self._past = method(past, data)
        return block.with_data(smoothed)

    def _exponential(self, past: Array, data: Array) -> tuple[Array, Array]:
        decay = np.exp(-1 / (self.time_constant * self.input.rate))
        smoothed, _ = lfilter([1 - decay], [1, -decay], data, zi=decay * past)
        return smoothed, smoothed[..., -1:]

    def _mean(self, past: Array, data: Array) -> tuple[Array, Array]:
        length = max(round(self.time_constant * self.input.rate), 1)
        places = np.maximum(np.arange(past.shape[-1] - length, past.shape[-1]), 0)
        whole = np.concatenate([past[..., places], data], axis=-1)
        sums = np.cumsum(whole, axis=-1)
        return (sums[..., length:] - sums[..., :-length]) / length, whole[..., -length:]
