"""A recording's events with their lengths and names, as other programs get them."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from bciloop.modules.states import Change


class Event(NamedTuple):
    sample: int
    length: int
    text: str
    value: float


def named_events(
    changes: Sequence[Change], state: str, samples: int, name: Callable[[float], str]
) -> Iterator[Event]:
    """The stretches in which a state is not 0. `changes` are in order, and may be of any state.

    A stimulus is named "5/target" or "5/nontarget" where the recording tells which it is.
    """
    onsets = [change for change in changes if change.name == state]
    types = [c for c in changes if c.name == "StimulusType"] if state == "StimulusCode" else []
    tagged, places = any(c.value for c in types), [c.sample for c in types]
    ends = [onset.sample for onset in onsets[1:]] + [samples]
    for (sample, _, value), end in zip(onsets, ends, strict=False):
        if not value:
            continue
        text = name(value)
        if tagged:
            place = bisect_right(places, sample)
            text += "/target" if place and types[place - 1].value else "/nontarget"
        yield Event(max(sample, 0), max(end - sample, 1), text, value)
