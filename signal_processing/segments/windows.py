"""Sliding windows."""

from dataclasses import replace

import numpy as np

from bciloop.modules import Block, Filter, Parameter, ParameterError, Seconds, Signal
from bciloop.signal_processing.history import History, on_grid


class Windows(Filter):
    """The newest `length` of signal, every `step`.

    The output is (channels, samples, windows), each stamped with its last sample. Windows of any
    length end on the same samples if they share a step, so their branches can join.
    """

    length: Seconds = Parameter("1 s", gt=0, le=60, help="Length of a window")
    step: Seconds = Parameter("125 ms", gt=0, le=60, help="Time from one window to the next")

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        self._length = round(self.length * signal.rate)
        self._step = max(round(self.step * signal.rate), 1)
        if self._length < 2:
            raise ParameterError("length", f"is shorter than two samples at {signal.rate:g} Hz.")
        times = np.arange(1 - self._length, 1) / signal.rate
        span = (signal.span[0] + round(times[0] * signal.source_rate), signal.span[1])
        return replace(
            signal,
            rate=signal.rate / self._step,
            elements=tuple(times),
            element_unit="s",
            span=span,
        )

    def start(self) -> None:
        self._history = History(self.input.shape, self._length)

    def process(self, block: Block) -> Block:
        history = self._history
        history.add(block)
        due = np.flatnonzero(on_grid(block.samples, self.input, self._step))
        lasts = len(history) - block.count + due
        lasts = lasts[lasts >= self._length - 1]
        if not len(lasts):
            return block.empty(self.output)
        windows = history.stretches(lasts - self._length + 1, self._length)
        return block.with_data(windows, history.samples[lasts])
