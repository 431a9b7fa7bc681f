"""The confusion matrix, the ROC curves, and each decision of a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bciloop.operator.offline.findings import FALSE_POSITIVE_RATES
from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Part, Plot, Section, Table, Verdict, clock, shown
from bciloop.operator.reports.recorded import Recorded

ORDER = 20

_MOST_CLASSES = 48
_NOTHING = "(none)"


def section(contents: Contents) -> Section | None:
    parts: list[Part] = []
    if pairs := contents.findings.get("confusion"):
        parts.append(_confusion(pairs))
    if curves := contents.findings.get("roc"):
        parts.append(_roc(curves))
    if contents.run and contents.run.decisions:
        parts.append(_listing(contents.run))
    return Section("Decisions", parts) if parts else None


def _confusion(pairs: Sequence[Sequence[Any]]) -> Plot | Table:
    targets = sorted({str(target) for target, _, _ in pairs})
    named = [(str(t), _NOTHING if c is None else str(c), int(count)) for t, c, count in pairs]
    choices = targets + sorted({choice for _, choice, _ in named} - set(targets))
    if len(choices) > _MOST_CLASSES:
        return Table(("Target", "Choice", "Times"), sorted(named), "Targets and choices")
    counts = np.zeros((len(targets), len(choices)), int)
    for target, choice, count in named:
        counts[targets.index(target), choices.index(choice)] += count
    shares = counts / counts.sum(axis=1, keepdims=True)

    longest = max(len(plots.short(name, 12)) for name in choices)
    upright, size = longest * len(choices) > 40, min(9.5, 190 / len(choices))
    bottom = 0.5 + 0.07 * longest * upright
    figure, (axes,) = plots.panels(
        width=plots.HALF, height=3.8, left=0.55 + 0.075 * longest, top=0.1, bottom=bottom
    )
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1.15, aspect="auto")
    for row, column in np.argwhere(counts).tolist():
        ink = "white" if shares[row, column] > 0.6 else plots.INK
        axes.text(column, row, counts[row, column], ha="center", va="center", color=ink, size=size)
    names = [plots.short(name, 12) for name in choices]
    axes.set_xticks(range(len(choices)), names, rotation=90 * upright, size=size)
    axes.set_yticks(range(len(targets)), names[: len(targets)], size=size)
    axes.set(xlabel="Choice", ylabel="Target")
    return plots.plot(figure, "Confusion matrix: how often each target led to each choice.")


def _roc(curves: Mapping[str, Sequence[float]]) -> Plot:
    figure, (axes,) = plots.panels(width=plots.HALF, height=3.8, top=0.1)
    axes.plot([0, 1], [0, 1], "--", color=plots.GREY, lw=1)
    lines = [
        axes.plot([0, *FALSE_POSITIVE_RATES], [0, *curve], color=plots.colour(number))[0]
        for number, curve in enumerate(curves.values())
    ]
    axes.legend(lines, [plots.short(name) for name in curves], loc="lower right")
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    axes.set(xlim=(-0.01, 1), ylim=(0, 1.01))
    return plots.plot(figure, "ROC of single stimuli or windows. Dashes are chance.")


def _listing(run: Recorded) -> Table:
    rows = []
    for decision in run.decisions:
        choice: object = _NOTHING if decision.choice is None else decision.choice
        if decision.target is not None:
            right = decision.choice == decision.target
            choice = Verdict(f"{'✓' if right else '✗'} {choice}", right)
        time = clock(decision.sample / run.rate)
        rows.append((time, shown(decision.target), choice, shown(decision.details)))
    return Table(("Time", "Target", "Choice", "Details"), rows, f"All {len(rows)} decisions")
