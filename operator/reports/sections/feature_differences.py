"""Which features differ between the classes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bciloop.modules.errors import InputError
from bciloop.operator.launcher.chain import Chain
from bciloop.operator.offline.evaluation import load_trainer
from bciloop.operator.offline.feature_tests import SIGNIFICANCE, feature_tests
from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Plot, Section, Table, shown

ORDER = 52

_FEATURE_SETS = ("band-amplitudes", "feature-set")
_MOST_FEATURES = 24
_MOST_PAIRS = 6
_HEAD = ("Feature", "Classes", "F", "p of F", "Test", "t", "p of t", "Holds for all tests")

Tests = Sequence[Mapping[str, Any]]


def section(contents: Contents) -> Section | None:
    if not (tests := _tests(contents)):
        return None
    ranked = sorted(tests, key=lambda test: test["p"])
    limits = SIGNIFICANCE / np.arange(len(ranked), 0, -1)
    holding = np.logical_and.accumulate([test["p"] for test in ranked] <= limits).tolist()
    rows = [
        [test["feature"], _pair(test)]
        + [shown(test[key]) for key in ("f", "variance_p", "test", "t", "p")]
        + [shown(holds)]
        for test, holds in zip(ranked, holding, strict=True)
    ]
    summary = (
        "Each feature is tested for each pair of classes, on the means of the training trials. "
        "An F test of the variances chooses between Student's and Welch's t. "
        f"Of {len(ranked)} tests, {sum(test['p'] < SIGNIFICANCE for test in ranked)} have "
        f"p < {SIGNIFICANCE}, and {sum(holding)} hold after Holm's correction for their number."
    )
    return Section(
        "Feature tests", [summary, _plot(tests, ranked), Table(_HEAD, rows, "Each test")]
    )


def _tests(contents: Contents) -> Tests:
    """Those that training kept; for a calibration, which has no model yet, those of its trials."""
    run = contents.run
    if contents.model or not (run and run.header):
        return list(contents.training_findings.get("feature_tests", []))
    recorded, path = run.header["chain"], run.recording.path
    if not any(entry["use"] in _FEATURE_SETS for entry in recorded["signal_processing"]):
        return []
    try:
        chain = Chain.from_recording(recorded, path.name, trusted=False)
        return feature_tests(load_trainer(chain, [path], 0))
    except InputError:
        return []  # it has a user's own plug-in, which a report never loads


def _pair(test: Mapping[str, Any]) -> str:
    return " − ".join(map(str, test["classes"]))


def _plot(tests: Tests, ranked: Tests) -> Plot:
    strongest = list(dict.fromkeys(test["feature"] for test in ranked))[:_MOST_FEATURES]
    features = [name for name in dict.fromkeys(t["feature"] for t in tests) if name in strongest]
    pairs = list(dict.fromkeys(map(_pair, ranked)))[:_MOST_PAIRS]
    figure, (axes,) = plots.panels(height=1.3 + 0.24 * len(features), left=2.0, top=0.5)
    for number, pair in enumerate(pairs):
        own = [test for test in tests if _pair(test) == pair and test["feature"] in features]
        values, places = [t["t"] for t in own], [features.index(t["feature"]) for t in own]
        colour = plots.colour(number)
        fills = [colour if test["p"] < SIGNIFICANCE else "none" for test in own]
        axes.scatter(values, places, facecolors=fills, edgecolors=colour)
        axes.plot([], [], "o", color=colour, label=plots.short(pair, 32))
    axes.axvline(0, color=plots.INK, lw=1)
    axes.set_yticks(range(len(features)), [plots.short(name, 24) for name in features])
    axes.set(xlabel="t", ylim=(len(features) - 0.5, -0.5))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    caption = f"Right of the line, the first class has more. Filled dots have p < {SIGNIFICANCE}."
    return plots.plot(figure, caption)
