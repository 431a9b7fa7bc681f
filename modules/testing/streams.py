"""Made-up signals and states to try plug-ins on."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bciloop.modules.block import Block
from bciloop.modules.signal import Array, Signal
from bciloop.modules.states import Change, StateVector

EEG = Signal(
    (
        *("Fp1", "Fp2", "Fz", "FC3", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6"),
        *("CP3", "CP4", "P3", "Pz", "P4", "PO7", "Oz", "PO8"),
    ),
    256,
)
_SECOND = tuple(np.arange(256) / 256)
EPOCHS = replace(EEG, rate=0, elements=_SECOND[::16], element_unit="s", span=(0, 255))
WINDOWS = replace(
    EEG, rate=4, elements=tuple(t - _SECOND[-1] for t in _SECOND), element_unit="s", span=(-255, 0)
)
SPECTRA = replace(WINDOWS, elements=tuple(range(2, 32, 2)), element_unit="Hz")
FEATURES = WINDOWS.as_features(EEG.channels)

TRIAL_SECONDS = 4


def trial_states(signal: Signal, samples: int, classes: int) -> list[Change]:
    """Trials of 3 s with 1 s between them, their classes in turn, and 4 stimuli a second."""
    second, changes = round(signal.source_rate), []
    for number, start in enumerate(range(second, samples, TRIAL_SECONDS * second)):
        opening = {"Trial": number + 1, "Feedback": 1, "TargetCode": number % classes + 1}
        changes += [Change(start, name, value) for name, value in opening.items()]
        for code in range(12):
            onset = start + code * second // 4 + 1
            changes += [Change(onset, "StimulusCode", code + 1), Change(onset, "StimulusBegin", 1)]
            off = onset + max(second // 10, 1)
            changes += [Change(off, "StimulusCode", 0), Change(off, "StimulusBegin", 0)]
        changes += [Change(start + 3 * second, name, 0) for name in opening]
    return sorted((c for c in changes if c.sample < samples), key=lambda change: change.sample)


def noise(signal: Signal, samples: int, changes: list[Change], seed: int = 0) -> Block:
    """One block of random columns, placed as `signal` describes."""
    columns: Array | None = None
    if not signal.rate:
        onsets = [c.sample for c in changes if c.name == "StimulusBegin" and c.value]
        columns = np.array([s for s in onsets if s + signal.span[1] < samples], dtype=np.int64)
    elif signal.rate != signal.source_rate:
        step = round(signal.source_rate / signal.rate)
        columns = np.arange(step - 1, samples, step)
    count = samples if columns is None else len(columns)
    data = 10 * np.random.default_rng(seed).standard_normal((*signal.shape, count))
    features = columns is not None and signal.channel_count > 8 and not signal.elements
    if features or signal.element_unit == "Hz":
        data = np.abs(data)  # like powers
    return Block(data, 0, samples, changes=tuple(changes), column_samples=columns)


def split(whole: Block, signal: Signal, edges: list[int]) -> Iterator[Block]:
    """The block cut at these samples, each column coming when its last sample has."""
    ready = whole.samples + max(signal.span[1], 0) * (
        whole.column_samples is not None and not signal.rate
    )
    places = np.searchsorted([change.sample for change in whole.changes], [0, *edges, whole.end])
    vector = StateVector()
    for index, (start, end) in enumerate(pairwise([0, *edges, whole.end])):
        columns = slice(*np.searchsorted(ready, [start, end]))
        changes = whole.changes[places[index] : places[index + 1]]
        column_samples = (
            None if whole.column_samples is None else whole.column_samples[columns].copy()
        )
        data = whole.data[..., columns].copy()
        yield Block(
            data, start, end, index, vector.advance(start, changes), changes, column_samples
        )
