"""For each task, how well each site tells it from the modelled condition (Schalk 2008)."""

from collections.abc import Iterator, Sequence

import numpy as np

from bciloop.modules.signal import Array
from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Part, Plot, Section, Table
from bciloop.operator.reports.scalp import scalp_maps

ORDER = 22

_CHANCE = 0.5
_HEADS_IN_A_ROW = 4
_NAMED = 3
_CAVEAT = "The threshold is the best for these same trials, which flatters where they are few."


def section(contents: Contents) -> Section | None:
    maps = contents.scores.get("maps")
    if not isinstance(maps, dict):
        return None
    tables = {task: own for task, own in maps.items() if isinstance(own, dict) and "error" in own}
    if not tables:
        return None
    tasks, channels = list(tables), list(next(iter(tables.values()))["error"])
    errors = np.array([[own["error"][name] for name in channels] for own in tables.values()], float)

    best = [
        (task, ", ".join(f"{channels[k]} ({own[k]:.0%})" for k in own.argsort()[:_NAMED]))
        for task, own in zip(tasks, errors, strict=True)
    ]
    each = [
        (name, *(f"{e:.1%}" for e in own)) for name, own in zip(channels, errors.T, strict=True)
    ]
    parts: list[Part] = [*_heads(errors, channels, tasks)] or [_rows(errors, channels, tasks)]
    parts.append(Table(("Task", "Sites with the fewest errors"), best))
    parts.append(Table(("Channel", *tasks), each, "Each site's error"))
    return Section("Task maps", parts)


def _heads(errors: Array, channels: Sequence[str], tasks: Sequence[str]) -> Iterator[Plot]:
    caption = f"Each site's error in telling the task from the first class. {_CAVEAT}"
    for first in range(0, len(tasks), _HEADS_IN_A_ROW):
        own = slice(first, first + _HEADS_IN_A_ROW)
        heads = scalp_maps(
            errors[own], channels, tasks[own], "error", signed=False, limits=(_CHANCE, 0)
        )
        if heads:
            yield plots.plot(heads, caption)


def _rows(errors: Array, channels: Sequence[str], tasks: Sequence[str]) -> Plot:
    """For channels that have no place on the scalp, as the contacts of a grid."""
    figure, (axes,) = plots.panels(height=1.5 + 0.25 * len(tasks), left=1.4, right=0.9, top=0.1)
    extent = (0.5, len(channels) + 0.5, len(tasks) - 0.5, -0.5)
    axes.imshow(_CHANCE - errors, plots.UNSIGNED, aspect="auto", extent=extent).set_clim(0, _CHANCE)
    plots.name_rows(axes, tasks)
    axes.locator_params("x", integer=True)
    axes.set_xlabel("Channel number")
    plots.colour_bar(axes, plots.UNSIGNED, _CHANCE, 0, "error")
    caption = f"Each channel's error in telling the task from the first class. {_CAVEAT}"
    return plots.plot(figure, caption)
