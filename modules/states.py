"""States: named numbers that hold until changed, each change exact to the sample.

A state that was never set is 0. Every change is also an event, even one that repeats the value.
"""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bciloop.modules.signal import Array


class Change(NamedTuple):
    """From `sample` on, the state `name` has `value`."""

    sample: int
    name: str
    value: float


class Stamp(NamedTuple):
    """A change at a time on the host's clock, which the Source turns into a sample."""

    time: float
    name: str
    value: float


class StateVector:
    """The present value of each state that is not 0."""

    def __init__(self) -> None:
        self._values: dict[str, float] = {}

    def advance(self, start: int, changes: tuple[Change, ...]) -> dict[str, float]:
        """Take in a block's changes, and give the states at its first sample, `start`."""
        if not changes:
            return self._values
        first = dict(self._values)
        later = []
        for change in changes:
            if change.sample <= start:
                _apply(first, change)
            else:
                later.append(change)
        self._values = dict(first) if later else first
        for change in later:
            _apply(self._values, change)
        return first


def _apply(values: dict[str, float], change: Change) -> None:
    if change.value:
        values[change.name] = change.value
    else:
        values.pop(change.name, None)


class StateLog:
    """Changes in the order of their samples, whatever order they came in."""

    def __init__(self, changes: Iterable[Change] = ()) -> None:
        self._samples: dict[str, list[int]] = {}
        self._values: dict[str, list[float]] = {}
        self.extend(changes)

    @property
    def names(self) -> list[str]:
        return list(self._samples)

    def extend(self, changes: Iterable[Change]) -> None:
        for sample, name, value in changes:
            samples = self._samples.setdefault(name, [])
            place = bisect_right(samples, sample)
            samples.insert(place, sample)
            self._values.setdefault(name, []).insert(place, value)

    def value(self, name: str, sample: int) -> float:
        place = bisect_right(self._samples.get(name, ()), sample)
        return self._values[name][place - 1] if place else 0

    def values(self, name: str, samples: Array) -> Array:
        """The state's value at each of `samples`."""
        places = np.searchsorted(self._samples.get(name, []), samples, side="right")
        return np.array([0, *self._values.get(name, [])])[places]

    def changes(self, name: str) -> list[Change]:
        pairs = zip(self._samples.get(name, []), self._values.get(name, []), strict=True)
        return [Change(sample, name, value) for sample, value in pairs]

    def forget(self, before: int) -> None:
        """Drop what is not needed to answer for samples from `before` on."""
        for name, samples in self._samples.items():
            stale = max(bisect_right(samples, before) - 1, 0)
            del samples[:stale], self._values[name][:stale]
