"""Weighted sums of features, with weights that the user gives."""

import math
from dataclasses import dataclass

import numpy as np

from bciloop.modules import Block, Filter, InputError, Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.modules.units import HERTZ, SECOND
from bciloop.signal_processing.rows import channel_row


@dataclass(frozen=True)
class Term:
    """`channel`: a name, or a number from 1. `at`: a frequency, a time, or a number from 1."""

    channel: str
    at: str = ""
    weight: float = 1.0
    output: str = "control"


class LinearMap(Filter):
    """Each output is a weighted sum of values of the input, as in BCI2000's LinearClassifier.

    A term names a channel and, in a spectrum or an epoch, the nearest frequency or time. Without
    `at` it takes the mean of all. The outputs come in the order in which they are first named.
    """

    terms: list[Term] = Parameter(
        live=True, help='As [{ channel = "C3", at = "12 Hz", weight = -1, output = "x" }]'
    )

    example = {"terms": [{"channel": "C3"}, {"channel": "C4", "weight": -1}]}

    def configure(self, signal: Signal) -> Signal:
        outputs = list(dict.fromkeys(term.output for term in self.terms))
        if not outputs:
            raise ParameterError("terms", "is empty. Give at least one.")
        weights = np.zeros((len(outputs), signal.channel_count, max(len(signal.elements), 1)))
        for term in self.terms:
            row = channel_row(signal, term.channel)
            weights[outputs.index(term.output), row] += term.weight * _shares(term.at, signal)
        # Only what is named takes part, so NaN elsewhere does no harm.
        self._used = np.flatnonzero(weights.any(axis=0))
        self._weights = weights.reshape(len(outputs), -1)[:, self._used]
        return signal.as_features(outputs)

    def process(self, block: Block) -> Block:
        values = block.data.reshape(math.prod(self.input.shape), block.count)
        return block.with_data(self._weights @ values[self._used])


def _shares(at: str, signal: Signal) -> Array:
    count = max(len(signal.elements), 1)
    if not at:
        return np.full(count, 1 / count)
    place = int(at) - 1 if at.isdecimal() else _nearest(at, signal)
    if not 0 <= place < count:
        raise ParameterError("terms", f"has at = {at}, but a channel has {count} values.")
    return np.asarray(np.arange(count) == place, dtype=float)


def _nearest(at: str, signal: Signal) -> int:
    units, elements = {"Hz": HERTZ, "s": SECOND}, np.array(signal.elements)
    if signal.element_unit not in units:
        raise InputError(f'a term is at "{at}", but the input holds no spectra or epochs.')
    try:
        value = units[signal.element_unit].parse(at)
    except ValueError:
        raise ParameterError(
            "terms", f'has at = "{at}", but the input is in {signal.element_unit}.'
        ) from None
    reach = np.diff(elements).max() / 2 if len(elements) > 1 else np.inf
    if np.abs(elements - value).min() > reach * 1.001:
        raise ParameterError(
            "terms",
            f'has at = "{at}", but the input runs from {elements[0]:g} to {elements[-1]:g} '
            f"{signal.element_unit}.",
        )
    return int(np.abs(elements - value).argmin())
