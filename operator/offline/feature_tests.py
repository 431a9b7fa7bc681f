"""Whether each feature differs between each pair of classes."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from bciloop.modules.block import concatenate
from bciloop.modules.paradigm import TARGET_CLASSES
from bciloop.modules.signal import Array
from bciloop.operator.offline.training import Trainer

SIGNIFICANCE = 0.05

_MOST_TESTS = 2000
_LEAST_TRIALS = 3


def feature_tests(trainer: Trainer) -> list[dict[str, Any]]:
    """The tests of the first trained filter's input, where that is a list of features."""
    found, classes = trainer.learner_input(), trainer.pipeline.paradigm.classes
    if found is None or classes == TARGET_CLASSES or len(classes) < 2:
        return []
    signal, inputs = found
    tests = signal.channel_count * len(classes) * (len(classes) - 1) // 2
    if signal.elements or signal.span[0] == signal.span[1] or tests > _MOST_TESTS:
        return []
    means, labels = [], []
    for recording, blocks in zip(trainer.recordings, inputs, strict=True):
        block = concatenate(blocks)
        own = recording.labels(block.samples, signal)
        if own.ndim != 1:
            return []
        trials = recording.states.values("Trial", block.samples)
        usable = np.isfinite(own) & np.isfinite(block.data).all(axis=0)
        for trial, label in np.unique(np.column_stack([trials, own])[usable], axis=0):
            means.append(block.data[:, (trials == trial) & (own == label) & usable].mean(axis=1))
            labels.append(label)
    return compare_classes(np.array(means), np.array(labels), signal.channels, classes)


def compare_classes(
    trials: Array, labels: Array, features: Sequence[str], classes: Sequence[str]
) -> list[dict[str, Any]]:
    """For (trials, features): an F test of the variances, then Student's t, or else Welch's.

    A trial counts once, by its mean, since its windows are not independent.
    """
    rows = []
    for one, other in combinations(range(len(classes)), 2):
        first, second = trials[labels == one], trials[labels == other]
        if min(len(first), len(second)) < _LEAST_TRIALS:
            continue
        for place in np.flatnonzero((np.ptp(first, axis=0) > 0) & (np.ptp(second, axis=0) > 0)):
            names = {"feature": features[int(place)], "classes": [classes[one], classes[other]]}
            rows.append(names | _test(first[:, place], second[:, place]))
    return rows


def _test(first: Array, second: Array) -> dict[str, Any]:
    from scipy import stats

    spreads = float(first.std(ddof=1)), float(second.std(ddof=1))
    ratio, freedom = (spreads[0] / spreads[1]) ** 2, (len(first) - 1, len(second) - 1)
    variance_p = float(2 * min(stats.f.cdf(ratio, *freedom), stats.f.sf(ratio, *freedom)))
    alike = variance_p >= SIGNIFICANCE
    t, p = stats.ttest_ind_from_stats(
        first.mean(), spreads[0], len(first), second.mean(), spreads[1], len(second), alike
    )
    test = "Student" if alike else "Welch"
    return {"f": ratio, "variance_p": variance_p, "test": test, "t": float(t), "p": float(p)}
