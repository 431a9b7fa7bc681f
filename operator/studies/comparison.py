"""Ranking a study's conditions, with the subject as the unit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import stats

from bciloop.modules.signal import Array

Row = Mapping[str, Any]


def ranked_by(rows: Sequence[Row]) -> str:
    """Accuracy, unless something that was scored has only an AUC."""
    lacking = any(row["accuracy"] is None and row["auc"] is not None for row in rows)
    return "auc" if lacking else "accuracy"


def compare(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """A row for each condition, the best first.

    Means are over the subjects that every condition has a score for, so that none gains by
    failing on a hard one. `difference` and `p` set a condition against the best: Wilcoxon's
    signed-rank test, with Holm's correction for the number of conditions.
    """
    measure, by_condition = ranked_by(rows), dict[str, dict[str, Row]]()
    for row in rows:
        own = by_condition.setdefault(row["condition"], {})
        if row[measure] is not None:
            own[row["subject"]] = row
    scored = [set(own) for own in by_condition.values() if own]
    shared = sorted(set.intersection(*scored)) if scored else []
    kept = {name: [own[key] for key in shared if own] for name, own in by_condition.items()}

    table = [_means(name, own) for name, own in kept.items()]
    table.sort(key=lambda line: (not line["subjects"], -(line[measure] or 0), -(line["auc"] or 0)))
    values = {name: np.array([row[measure] for row in own]) for name, own in kept.items()}
    others = [line for line in table[1:] if line["subjects"]]
    for line in others:
        differences = values[line["condition"]] - values[table[0]["condition"]]
        line |= {"difference": float(differences.mean()), "p": _signed_rank(differences)}
    _correct([line for line in others if line["p"] is not None])
    return table


def brief_table(comparison: Sequence[Row]) -> list[list[str]]:
    """The comparison as text, with a row of headings first."""
    table = [["Condition", "Subjects", "Accuracy", "Chance", "AUC", "Difference", "p"]]
    gap = "+.1%" if ranked_by(comparison) == "accuracy" else "+.3f"
    for line in comparison:
        chance, difference, p = (
            "–" if line[key] is None else f"{line[key]:{form}}"
            for key, form in (("chance", ".1%"), ("difference", gap), ("p", ".2g"))
        )
        accuracy, auc = with_edges(line, "accuracy"), with_edges(line, "auc")
        table.append([line["condition"], str(line["subjects"]), accuracy, chance, auc])
        table[-1] += [difference, p]
    return table


def with_edges(row: Row, key: str) -> str:
    """Accuracy or AUC, with its interval in brackets."""
    if row[key] is None:
        return "–"
    whole, edge = (".1%", ".0%") if key == "accuracy" else (".3f", ".2f")
    low, high = row[f"{key}_low"], row[f"{key}_high"]
    return f"{row[key]:{whole}}" + ("" if low is None else f" ({low:{edge}}–{high:{edge}})")


def _means(name: str, rows: Sequence[Row]) -> dict[str, Any]:
    line: dict[str, Any] = {"condition": name, "subjects": len(rows)}
    for key in ("accuracy", "auc"):
        line[key], edges = _mean(rows, key), _interval(rows, key)
        line[f"{key}_low"], line[f"{key}_high"] = edges
    line |= {key: _mean(rows, key) for key in ("chance", "bits_per_minute")}
    return line | {"difference": None, "p": None}


def _mean(rows: Sequence[Row], key: str) -> float | None:
    values = [row.get(key) for row in rows]
    return float(np.array(values).mean()) if values and None not in values else None


def _interval(rows: Sequence[Row], key: str) -> tuple[float | None, float | None]:
    """Student's, of the mean. Subjects who agree by luck leave it as wide as their trials do."""
    mean, low, high = (_mean(rows, name) for name in (key, f"{key}_low", f"{key}_high"))
    if mean is None or len(rows) == 1:
        return low, high
    half = float(stats.t.ppf(0.975, len(rows) - 1) * stats.sem([row[key] for row in rows]))
    below = (mean - (mean if low is None else low)) / len(rows) ** 0.5
    above = ((mean if high is None else high) - mean) / len(rows) ** 0.5
    return max(mean - max(half, below), 0.0), min(mean + max(half, above), 1.0)


def _signed_rank(differences: Array) -> float | None:
    if len(differences) < 2:
        return None
    unequal = differences[differences.round(12) != 0].round(12)
    return float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0


def _correct(lines: list[dict[str, Any]]) -> None:
    highest = 0.0
    for rank, line in enumerate(sorted(lines, key=lambda line: line["p"])):
        line["p"] = highest = max(highest, min((len(lines) - rank) * line["p"], 1.0))
