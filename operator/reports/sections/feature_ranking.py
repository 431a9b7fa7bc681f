"""How far apart the classes lie in each feature, and which ones `best-features` chose."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bciloop.modules.signal import Array, Signal
from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Part, Plot, Section, Table
from bciloop.signal_processing.joining import flattened

ORDER = 52


def section(contents: Contents) -> Section | None:
    if (model := contents.model) is None:
        return None
    parts: list[Part] = []
    for entry in model.filters:
        if entry["use"] == "best-features" and (learned := model.learned.get(entry["name"])):
            parts += _ranking(Signal(**entry["input"]), learned)
    return Section("Feature ranking", parts) if parts else None


def _ranking(signal: Signal, learned: Mapping[str, Any]) -> Iterator[Part]:
    names, chosen = flattened(signal).channels, np.asarray(learned["chosen_"], int)
    distances = np.asarray(learned["distances_"], float).ravel()
    yield f"Chosen: {', '.join(names[index] for index in chosen)}."
    if signal.element_unit in ("Hz", "s"):
        yield _map(distances.reshape(signal.shape), chosen, signal)
    rows = [
        (names[index], f"{distances[index]:.3f}", "yes" if index in chosen else "")
        for index in np.argsort(-distances, kind="stable")
    ]
    yield Table(("Feature", "Distance", "Chosen"), rows, f"All {len(rows)} features, best first")


def _map(distances: Array, chosen: Array, signal: Signal) -> Plot:
    elements, unit = np.array(signal.elements), signal.element_unit
    figure = plots.channel_map(distances, signal.channels, elements, unit, "distance")
    rows, columns = np.unravel_index(chosen, distances.shape)
    figure.axes[0].plot(
        elements[columns], rows, "o", color=plots.colour(1), mec="white", scalex=False, scaley=False
    )
    caption = (
        f"Bhattacharyya distance by channel and {'frequency' if unit == 'Hz' else 'time'}: how far "
        "apart the classes lie in the training data. Dots mark the chosen features."
    )
    return plots.plot(figure, caption)
