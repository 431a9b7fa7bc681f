"""What the adaptive blink cancellers share."""

from abc import abstractmethod
from itertools import pairwise

import numpy as np

from bciloop.modules import (
    Block,
    Filter,
    InputError,
    Microvolts,
    Parameter,
    ParameterError,
    Seconds,
    Signal,
)
from bciloop.modules.errors import listed
from bciloop.modules.signal import Array
from bciloop.signal_processing.history import on_grid
from bciloop.signal_processing.rows import FOREHEAD, present_rows
from bciloop.signal_processing.temporal.sections import butterworth

_LESSONS_A_SECOND = 64  # a blink has nothing faster, and the cost stays the same at any rate
_LEAST_RATE = 8  # that still shows a blink
# In hertz. Drifts must not be learned from, but a blink's slow part must be cancelled too.
_LEARNED_FROM, _CANCELLED_FROM = 0.5, 0.05
BLINK = 100.0  # microvolts, the unit in which a canceller sees its signals
_CAUTION = 0.5  # as much as one sample of a small blink that says that there is no share


class RecursiveLeastSquares:
    """`weights` (outputs, inputs) that fit the samples so far, the older ones counting less.

    The recursion is on the normal equations, which cannot wind up as their inverse does when the
    inputs are alike.
    """

    def __init__(self, inputs: int, outputs: int, seconds: float) -> None:
        self._kept = 1 - 1 / (seconds * _LESSONS_A_SECOND)
        self._products: Array = np.zeros((inputs, inputs))
        self._crossed: Array = np.zeros((inputs, outputs))
        self.weights: Array = np.zeros((outputs, inputs))

    def add(self, inputs: Array, outputs: Array) -> None:
        self._products = self._kept * self._products + np.outer(inputs, inputs)
        self._crossed = self._kept * self._crossed + np.outer(inputs, outputs)
        cautious = self._products + _CAUTION * np.eye(len(inputs))
        self.weights = np.linalg.solve(cautious, self._crossed).T


class Canceller(Filter):
    """Predicts each EEG channel's share of the forehead electrodes as it runs, and subtracts it.

    It needs no training: it learns from the blinks that it meets, so the first passes in part.
    The forehead also picks up EEG. To spare that, shares are learned only while the forehead is
    beyond `threshold`. The forehead electrodes are left out of the output.
    """

    eyes: list[str] = Parameter([], help="By default Fpz, or else Fp1 and Fp2, or else the EOG")
    threshold: Microvolts = Parameter(
        "60 uV", ge=0, live=True, help="A blink is a swing beyond this; 0 learns from everything"
    )
    taps: int = Parameter(1, ge=1, le=16, help="Forehead samples to predict from, 1/64 s apart")
    memory: Seconds = Parameter("10 s", ge=0.1, help="Time of blinking over which it forgets")

    @abstractmethod
    def predict(self, inputs: Array) -> Array:
        """From (inputs, samples) to the shares as (channels, samples)."""

    @abstractmethod
    def learn(self, inputs: Array, channels: Array) -> None:
        """Adapt to one sample of a blink."""

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        usual = present_rows(signal, ["Fpz"]) or present_rows(signal, FOREHEAD)
        self._forehead = signal.index(self.eyes) or usual or signal.of_type("eog")
        self._cleaned = [row for row in signal.of_type("eeg") if row not in self._forehead]
        if not self._forehead or not self._cleaned:
            raise ParameterError(
                "eyes",
                f"must name an electrode near the eyes, and leave some EEG. "
                f"The input has {listed(signal.channels)}.",
            )
        if signal.rate < _LEAST_RATE:
            raise InputError(
                f"it needs {_LEAST_RATE} samples a second, but gets {signal.rate:g}. "
                "Decimate later."
            )
        self._kept = [row for row in range(signal.channel_count) if row not in self._forehead]
        self._step = max(round(signal.rate / _LESSONS_A_SECOND), 1)
        self.input_count, self.channel_count = self.taps * len(self._forehead), len(self._cleaned)
        return signal.pick(self._kept)

    def start(self) -> None:
        self._quick = butterworth(1, self.input.rate, low=_LEARNED_FROM)
        self._slow = butterworth(1, self.input.rate, low=_CANCELLED_FROM)
        self._past = np.zeros((2, len(self._forehead), (self.taps - 1) * self._step))

    def process(self, block: Block) -> Block:
        if not block.count:
            return block.empty(self.output)
        quick = self._quick.apply(block.data) / BLINK
        slow = self._slow.apply(block.data[self._forehead]) / BLINK
        taught, given = self._tapped(np.array([quick[self._forehead], slow]))
        blinking = np.abs(quick[self._forehead]).max(axis=0) * BLINK >= self.threshold
        lessons = blinking & on_grid(block.samples, self.input, self._step)

        channels = quick[self._cleaned]
        shares = np.empty_like(channels)
        for first, end in pairwise(sorted({0, *(np.flatnonzero(lessons) + 1), block.count})):
            shares[:, first:end] = self.predict(given[:, first:end])
            if lessons[last := end - 1]:
                self.learn(taught[:, last], channels[:, last])
        data = block.data.copy()
        data[self._cleaned] -= BLINK * shares
        return block.with_data(data[self._kept])

    def _tapped(self, forehead: Array) -> Array:
        """From (versions, electrodes, samples) to (versions, inputs, samples)."""
        count, whole = forehead.shape[-1], np.concatenate([self._past, forehead], axis=-1)
        self._past = whole[..., count:]
        starts = range(0, self.taps * self._step, self._step)
        return np.concatenate([whole[..., start : start + count] for start in starts], axis=1)
