"""Accuracy and bit rate against the number of repetitions."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Section

ORDER = 25


def section(contents: Contents) -> Section | None:
    rows = contents.findings.get("repetitions", [])
    if len(rows) < 2:
        return None
    counts = [row["repetitions"] for row in rows]
    figure, (left, right) = plots.panels(2, height=2.9, top=0.15)

    low, high = np.array([row["accuracy_interval"] for row in rows]).T
    left.fill_between(counts, low, high, color=plots.colour(0), alpha=0.15, lw=0)
    left.plot(counts, [row["accuracy"] for row in rows], "o-", color=plots.colour(0), ms=4)
    if chance := contents.scores.get("chance"):
        left.axhline(chance, ls="--", color=plots.GREY, lw=1)
    plots.as_shares(left)
    left.set_ylabel("Accuracy")

    rates = [row["bits_per_minute"] or 0 for row in rows]
    right.plot(counts, rates, "o-", color=plots.colour(1), ms=4)
    right.set(ylabel="Bits a minute", ylim=(0, 1.1 * max(*rates, 1)))
    for axes in (left, right):
        axes.set_xlabel("Repetitions")
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))

    caption = (
        "Had the task always chosen after this many rounds, or after all that were shown if they "
        "were fewer. The band is the interval, the dashed line chance. Bit rates count pauses."
    )
    return Section("Repetitions", [plots.plot(figure, caption)])
