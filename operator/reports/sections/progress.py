"""A subject's scores over the days."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes

from bciloop.modules.signal import Array
from bciloop.operator.offline.uncertainty import share_interval
from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.history import PastRun
from bciloop.operator.reports.page import Part, Plot, Section, Table, clock, shown

ORDER = 15

_MOST_DATES = 4


def section(contents: Contents) -> Section | None:
    if not (runs := contents.history):
        return None
    several = len({run.subject for run in runs}) > 1
    series: dict[str, list[PastRun]] = {}
    for run in runs:
        if run.results.get("accuracy") is not None and run.results.get("trials"):
            name = f"{run.subject}, " * several + run.chain + " (simulated)" * run.simulated
            series.setdefault(name, []).append(run)
    parts: list[Part] = [_days(name, own) for name, own in series.items()]
    head = ("Started", "Subject", "Run", "Length", "Accuracy", "Chance", "Bits a minute", "Typed")
    return Section("Progress over days", [*parts, Table(head, [_row(run) for run in runs])])


def _days(name: str, runs: Sequence[PastRun]) -> Plot:
    days = np.array([run.started.toordinal() for run in runs])
    trials, accuracy, chance, bits = (
        np.array([run.results.get(key) for run in runs], dtype=float)
        for key in ("trials", "accuracy", "chance", "bits_per_minute")
    )
    figure, (left, right) = plots.panels(2, height=3.0, right=0.45, bottom=0.35)
    dates, means = _daily(left, days, accuracy, trials, plots.colour(0))
    spans = [
        share_interval(m, trials[days == day].sum()) for day, m in zip(dates, means, strict=True)
    ]
    left.vlines(dates, *np.array(spans).T, color=plots.colour(0), lw=1.2)
    left.plot(days, chance, "_--", color=plots.GREY, lw=1, ms=14)
    plots.as_shares(left)
    left.set(ylabel="Accuracy", title=plots.short(name, 50))
    _daily(right, days, bits, trials, plots.colour(1))
    right.set(ylabel="Bits a minute", ylim=(0, 1.1 * np.nanmax(bits, initial=1)))
    caption = "Each day's mean with its interval. Faint dots are runs, and grey is chance."
    return plots.plot(figure, caption)


def _daily(
    axes: Axes, days: Array, values: Array, trials: Array, colour: str
) -> tuple[list[int], list[float]]:
    dates = np.unique(days).tolist()
    means = [float(np.average(values[days == day], weights=trials[days == day])) for day in dates]
    axes.plot(days, values, "o", color=colour, alpha=0.3, ms=4, mew=0)
    axes.plot(dates, means, "o-", color=colour)
    named = np.unique(np.linspace(dates[0], dates[-1], _MOST_DATES).round().astype(int)).tolist()
    axes.set_xticks(named, [str(date.fromordinal(day)) for day in named])
    axes.set_xlim(dates[0] - 0.5, dates[-1] + 0.5)
    return dates, means


def _row(run: PastRun) -> list[str]:
    results = run.results
    shares = [
        "–" if results.get(key) is None else f"{results[key]:.1%}" for key in ("accuracy", "chance")
    ]
    if results.get("accuracy") is not None:
        shares[0] += f" of {results.get('trials')}"
    which = [f"{run.started:%Y-%m-%d %H:%M}", run.subject, f"{run.chain}: {run.name}"]
    bits = shown(results.get("bits_per_minute"))
    return [*which, clock(run.seconds), *shares, bits, str(results.get("text", ""))]
