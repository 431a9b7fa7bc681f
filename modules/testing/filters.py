"""The rules for filters."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from bciloop.modules.block import Block, concatenate
from bciloop.modules.paradigm import Paradigm
from bciloop.modules.plugins.filter import Examples, Feeder, Filter
from bciloop.modules.signal import Signal
from bciloop.modules.states import Change, StateLog
from bciloop.modules.testing import streams
from bciloop.modules.testing.rules import check_parameters, first_accepted, require, saved

_INPUTS = (streams.EEG, streams.EPOCHS, streams.WINDOWS, streams.SPECTRA, streams.FEATURES)
_TRIALS_OF_A_CLASS = 8
_RUN_SECONDS = 14


def check_filter(
    kind: type[Filter],
    values: dict[str, Any] | None = None,
    signal: Signal | None = None,
    paradigm: Paradigm | None = None,
    learned: dict[str, Any] | None = None,
) -> None:
    """Check a filter on random data, by default on the first usual input that it accepts.

    One that is trained is fitted on random data too, unless `learned` gives its attributes.
    """
    given = kind.example | (values or {})
    shown = paradigm or Paradigm(("left", "right"))
    source = signal or first_accepted(_INPUTS, lambda one: kind(**given).connect(one, shown))
    first = kind(**given)
    check_parameters(first)
    first.connect(source, shown)
    if learned is not None:
        first.restore(learned)
    elif first.trainable:
        first.fit(_examples(source, max(len(shown.classes), 2)))
    require(first.ready, first, "fit must keep what it learns in attributes that end in _.")
    first.connect(source, shown)
    stored = saved({"parameters": first.parameters(), "learned": first.learned()})

    samples = round(_RUN_SECONDS * source.source_rate)
    changes = [c for c in streams.trial_states(source, samples, 2) if c.name in shown.cues]
    whole = streams.noise(source, samples, changes, seed=1)
    steady = list(range(0, samples, max(round(source.source_rate / 8), 1)))[1:]
    expected = _run(first, streams.split(whole, source, steady))

    def compare(plugin: Filter, edges: list[int], rule: str, tolerance: float = 0) -> None:
        found = _run(plugin, streams.split(whole, source, edges))
        scale = np.nanmax(np.abs(expected.data), initial=0)
        same = np.array_equal(found.samples, expected.samples) and np.allclose(
            found.data, expected.data, rtol=tolerance, atol=tolerance * scale, equal_nan=True
        )
        require(same, plugin, rule)

    compare(first, steady, "a restart must equal a new instance: reset its memory in start.")
    again = kind(**stored["parameters"])
    again.restore(stored["learned"])
    again.connect(source, shown)
    compare(again, steady, "its parameters and fitted state must survive saving.", 1e-9)
    uneven = sorted({1, 2, *np.random.default_rng(2).integers(1, samples, 60).tolist()})
    for edges in ([], uneven):
        compare(again, edges, "any chunking must give the same output.", 1e-7)
    try:
        compare(again, [0, *sorted(steady + steady[::3])], "an empty block must be harmless.", 1e-7)
    except (ValueError, IndexError, ZeroDivisionError, RuntimeWarning) as error:
        require(False, again, f"an empty block must be harmless, but it raised {error!r}.")


def _run(plugin: Filter, blocks: Iterable[Block]) -> Block:
    plugin.start()
    feeder, outputs = Feeder(plugin), []
    for block in blocks:
        before, states = block.data.copy(), dict(block.states)
        output = feeder.feed(block)
        untouched = np.array_equal(block.data, before) and block.states == states
        require(untouched, plugin, "it must not alter its input.")
        require(isinstance(output, Block), plugin, "process must return a block.")
        real, declared = output.data.shape, (*plugin.output.shape, len(output.samples))
        require(real == declared, plugin, f"its output is {real}, but it declared {declared}.")
        outputs.append((output, output.data.copy()))
    plugin.stop()
    kept = all(np.array_equal(block.data, data, equal_nan=True) for block, data in outputs)
    require(kept, plugin, "it must not alter a block that it has given out.")
    result = concatenate([block for block, _ in outputs])
    require((np.diff(result.samples) >= 0).all(), plugin, "its columns must be in time order.")
    return result


def _examples(signal: Signal, classes: int) -> Examples:
    """Noise that is larger on other channels for each class."""
    samples = round(_TRIALS_OF_A_CLASS * classes * streams.TRIAL_SECONDS * signal.source_rate)
    changes: list[Change] = streams.trial_states(signal, samples, classes)
    block, states = streams.noise(signal, samples, changes), StateLog(changes)
    targets = states.values("TargetCode", block.samples)
    for code in range(1, classes + 1):
        block.data[(code - 1) % signal.channel_count, ..., targets == code] *= 2
    labels = np.where(targets > 0, targets - 1.0, np.nan)
    groups = states.values("Trial", block.samples)
    examples = Examples(block.data, labels, block.samples, np.zeros_like(groups), groups)
    return replace(examples, states=[states])
