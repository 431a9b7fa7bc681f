"""The running average of a trial's epochs."""

from collections import deque

import numpy as np

from bciloop.modules import Block, Filter, InputError, Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.modules.states import StateLog


class TrialAverage(Filter):
    """For each epoch, the average of its trial's epochs so far, less each channel's mean."""

    least: int = Parameter(5, ge=1, help="Epochs of a trial before the first average is given")
    most: int = Parameter(20, ge=1, le=1000, help="Of more than this, the newest are averaged")

    def configure(self, signal: Signal) -> Signal:
        if signal.element_unit != "s" or signal.rate:
            raise InputError("it needs epochs. Put epochs before it.")
        if self.least > self.most:
            raise ParameterError("least", f"is {self.least}, but must not pass most, {self.most}.")
        return signal

    def start(self) -> None:
        self._states = StateLog()
        self._epochs: deque[Array] = deque(maxlen=self.most)
        self._trial = 0.0

    def process(self, block: Block) -> Block:
        self._states.extend(change for change in block.changes if change.name == "Trial")
        averages, samples = [], []
        for sample, epoch in zip(block.samples.tolist(), block.trials, strict=True):
            if (trial := self._states.value("Trial", sample)) != self._trial:
                self._trial = trial
                self._epochs.clear()
                self._states.forget(sample)
            if trial and np.isfinite(epoch).all():
                self._epochs.append(epoch - epoch.mean(axis=1, keepdims=True))
                if len(self._epochs) >= self.least:
                    averages.append(np.mean(self._epochs, axis=0))
                    samples.append(sample)
        if not averages:
            return block.empty(self.output)
        return block.with_data(np.stack(averages, axis=-1), np.array(samples))
