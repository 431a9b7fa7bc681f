"""A study's conditions side by side, and its table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Part, Plot, Section, Table, shown
from bciloop.operator.studies.comparison import brief_table, ranked_by, with_edges

ORDER = 15

_MOST_CONDITIONS = 30
_MOST_LETTERS = 64

Rows = Sequence[Mapping[str, Any]]


def section(contents: Contents) -> Section | None:
    if contents.kind != "study":
        return None
    rows, comparison = contents.study["rows"], contents.study["comparison"]
    ranked = [line for line in comparison if line["subjects"]][:_MOST_CONDITIONS]
    parts: list[Part] = [_ranking(rows, ranked, ranked_by(rows))] if ranked else []
    head, *lines = brief_table(comparison)
    parts += [
        Table(head, lines),
        "Means are over the subjects that every condition has a score for. The difference is from "
        "the best condition, and p is that of Wilcoxon's signed-rank test with Holm's correction. "
        "The best of many conditions is in part lucky: confirm it on new recordings.",
        _each_subject(rows),
    ]
    return Section("Comparison", parts)


def _ranking(rows: Rows, ranked: Rows, measure: str) -> Plot:
    names = [plots.short(line["condition"], _MOST_LETTERS) for line in ranked]
    left = 0.3 + 0.074 * max(map(len, names))
    figure, (axes,) = plots.panels(height=1.0 + 0.42 * len(ranked), left=left, right=0.3, top=0.1)
    subjects = list(dict.fromkeys(row["subject"] for row in rows))
    offsets = dict(zip(subjects, np.linspace(0.14, 0.34, len(subjects)), strict=True))
    for place, line in enumerate(ranked):
        own = [r for r in rows if r["condition"] == line["condition"] and r[measure] is not None]
        heights = [place + offsets[row["subject"]] for row in own]
        axes.plot([row[measure] for row in own], heights, "o", color=plots.GREY, ms=3.5, mew=0)
        if line[f"{measure}_low"] is not None:
            axes.hlines(place, line[f"{measure}_low"], line[f"{measure}_high"], plots.colour(0))
        axes.plot(line[measure], place, "o", color=plots.colour(0), ms=8)
        if chance := 0.5 if measure == "auc" else line["chance"]:
            axes.vlines(chance, place - 0.5, place + 0.5, plots.INK, "dashed", lw=1)
    axes.set_yticks(range(len(names)), names)
    axes.set(ylim=(len(names) - 0.4, -0.5), xlim=(0, 1.02))
    axes.set_xlabel("Area under the ROC curve" if measure == "auc" else "Accuracy")
    caption = "Each condition's mean and its interval. Grey dots are subjects; dashes are chance."
    return plots.plot(figure, caption)


def _each_subject(rows: Rows) -> Table:
    lines = [
        (
            row["subject"],
            row["condition"],
            with_edges(row, "accuracy"),
            with_edges(row, "auc"),
            shown(row.get("trials")),
        )
        for row in rows
    ]
    return Table(("Subject", "Condition", "Accuracy", "AUC", "Trials"), lines, "Each subject")
