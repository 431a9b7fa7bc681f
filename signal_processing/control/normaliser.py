"""BCI2000's adaptive normaliser."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Literal, TypeVar

import numpy as np

from bciloop.modules import (
    Block,
    Examples,
    Filter,
    InputError,
    Parameter,
    ParameterError,
    Seconds,
    Signal,
    limits,
)
from bciloop.modules.formats.bci2000_expressions import Expression
from bciloop.modules.signal import Array
from bciloop.modules.states import StateLog

T = TypeVar("T")

_LEAST_VARIANCE = 1e-10
_LONGEST_WAIT = 600  # seconds for which a column waits for its labels
_EPOCHS_A_SECOND = 1


class Normaliser(Filter):
    """Gives (input - offset) x gain, adapted so that each channel has mean 0 and variance 1.

    A column enters a channel's buffer while that buffer's condition holds. When `update` turns
    true, the offset becomes the mean of the buffers' means, and the gain follows from the mean of
    their mean squares, so no target outweighs another (Ramoser, Wolpaw and Pfurtscheller 1997).
    A condition that names a label, such as TargetCode, is judged only once the trial is over.

    Training is optional: its values hold until each buffer has something in it. Without them or
    `offsets`, all the recent signal stands in until then, taken between trials.
    """

    offsets: list[float] = Parameter([], help="To start from; one for all channels, or one each")
    gains: list[float] = Parameter([1.0], help="To start from, where there are offsets")
    adapt: list[Literal["none", "offset", "both"]] = Parameter(
        ["both"], live=True, help="What adapts; one for all channels, or one each"
    )
    conditions: list[list[str]] = Parameter(
        [], help='Each channel\'s buffers; by default "Feedback && TargetCode==n" for each class'
    )
    buffer: Seconds = Parameter("9 s", gt=0, le=3600, help="How much signal a buffer holds")
    update: str = Parameter("Feedback==0", help="Adapt when this turns true; if empty, always")

    adapts = True

    @property
    def ready(self) -> bool:
        return True

    def configure(self, signal: Signal) -> Signal:
        if signal.elements:
            raise InputError(
                "it takes one number a channel. Put linear-map or a decoder before it."
            )
        classes = range(1, len(self.paradigm.classes) + 1)
        usual = [f"Feedback && TargetCode=={code}" for code in classes] or ["1"]
        texts = _for_each("conditions", self.conditions or [usual], signal)
        self._conditions = [[_parsed("conditions", text) for text in own] for own in texts]
        self._trigger = _parsed("update", self.update)
        self._modes = np.array(_for_each("adapt", self.adapt, signal))
        _for_each("offsets", self.offsets or [0], signal)
        _for_each("gains", self.gains, signal)

        expressions = [self._trigger, *(one for own in self._conditions for one in own)]
        self._names = sorted({name for expression in expressions for name in expression.names})
        self._needs_labels = not set(self._names) <= set(self.paradigm.cues)
        self._rate = signal.rate or _EPOCHS_A_SECOND
        return signal

    def fit(self, examples: Examples) -> None:
        self.start()
        for column, sample, run in zip(
            examples.trials, examples.samples, examples.runs, strict=True
        ):
            if np.isfinite(column).all():
                self._recent.append(column)
                self._enter(column, self._states_at(examples.states[run], sample))
        self._adapt()
        self.offsets_, self.gains_ = self._offsets, self._gains

    def start(self) -> None:
        given = [_for_each("", own, self.input) for own in (self.offsets or [0], self.gains)]
        self._offsets = np.array(getattr(self, "offsets_", given[0]), dtype=float)
        self._gains = np.array(getattr(self, "gains_", given[1]), dtype=float)
        self._guessing = np.full(len(self._offsets), not self.offsets and not self.learned())

        size = max(round(self.buffer * self._rate), 2)
        self._buffers = [[deque[float](maxlen=size) for _ in own] for own in self._conditions]
        self._recent: deque[Array] = deque(maxlen=size)
        self._waiting: deque[tuple[int, Array]] = deque(maxlen=round(_LONGEST_WAIT * self._rate))
        self._states, self._triggered, self._updates = StateLog(), True, 0

    def process(self, block: Block) -> Block:
        if block.changes or block.revealed:
            named = (*self._names, "Trial")
            self._states.extend(c for c in (*block.changes, *block.revealed) if c.name in named)
            oldest = self._waiting[0][0] if self._waiting else block.start - self.input.span[1]
            self._states.forget(oldest - round(limits.HORIZON_SECONDS * self.input.source_rate))
        if block.revealed and self._needs_labels:
            self._catch_up(block.start)

        output = np.full(block.data.shape, np.nan)
        for place in np.flatnonzero(np.isfinite(block.data).all(axis=0)):
            column, sample = block.data[:, place].copy(), int(block.samples[place])
            if self._needs_labels:
                self._waiting.append((sample, column))
            else:
                self._take(sample, column)
            if self._guessing.any():
                self._guess(sample, column)
            output[:, place] = (column - self._offsets) * self._gains
        return block.with_data(output)

    def report(self) -> dict[str, int]:
        return {"updates": self._updates}

    def _catch_up(self, now: int) -> None:
        """Go through the columns whose labels are known now: those before the last trial's end."""
        turns = [change for change in self._states.changes("Trial") if change.sample <= now]
        end = turns[-1].sample if turns else now
        while self._waiting and self._waiting[0][0] < end:
            self._take(*self._waiting.popleft())
        self._follow_trigger(self._states_at(self._states, end))

    def _take(self, sample: int, column: Array) -> None:
        states = self._states_at(self._states, sample)
        self._enter(column, states)
        self._follow_trigger(states)

    def _states_at(self, log: StateLog, sample: int) -> dict[str, float]:
        return {name: log.value(name, sample) for name in self._names}

    def _enter(self, column: Array, states: dict[str, float]) -> None:
        for value, buffers, conditions in zip(column, self._buffers, self._conditions, strict=True):
            for buffer, condition in zip(buffers, conditions, strict=True):
                if condition.holds(states):
                    buffer.append(value)

    def _follow_trigger(self, states: dict[str, float]) -> None:
        before, self._triggered = self._triggered, self._trigger.holds(states)
        if not self.update.strip() or (self._triggered and not before):
            self._adapt()
            self._updates += 1

    def _adapt(self) -> None:
        for channel, buffers in enumerate(self._buffers):
            complete = bool(buffers) and all(buffers)
            self._guessing[channel] &= not complete
            if self._guessing[channel]:
                self._set(channel, [self._recent_of(channel)])
            elif complete or not self.learned():  # one target's mean is worse than a trained offset
                self._set(channel, buffers)

    def _guess(self, sample: int, column: Array) -> None:
        self._recent.append(column)
        if len(self._recent) == 1 or not self._states.value("Trial", sample):
            for channel in np.flatnonzero(self._guessing).tolist():
                self._set(channel, [self._recent_of(channel)])

    def _recent_of(self, channel: int) -> list[float]:
        return [column[channel] for column in self._recent]

    def _set(self, channel: int, buffers: Iterable[Sequence[float]]) -> None:
        filled = [np.array(buffer) for buffer in buffers if buffer]
        if not filled or self._modes[channel] == "none":
            return
        self._offsets[channel] = offset = np.mean([values.mean() for values in filled])
        variance = np.mean([np.mean((values - offset) ** 2) for values in filled])
        if self._modes[channel] == "both" and variance > _LEAST_VARIANCE:
            self._gains[channel] = variance**-0.5


def _for_each(key: str, values: Sequence[T], signal: Signal) -> list[T]:
    count = signal.channel_count
    if len(values) not in (1, count):
        raise ParameterError(
            key, f"has {len(values)} entries, but there are {count} channels. Give 1 or {count}."
        )
    return list(values) * (count // len(values))


def _parsed(key: str, text: str) -> Expression:
    try:
        return Expression(text)
    except InputError as error:
        raise ParameterError(key, f"cannot be read: {error}") from None
