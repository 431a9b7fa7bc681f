"""The ranking of features that a model holds, as a table and a picture."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from bciloop.modules.errors import InputError
from bciloop.modules.formats.model_file import Model
from bciloop.modules.signal import Array, Signal
from bciloop.signal_processing.joining import flattened


def ranking(
    file: str | os.PathLike[str], output: str | os.PathLike[str] | None = None
) -> dict[str, Any]:
    """Each feature's Bhattacharyya distance, the largest first. `output` gets a PNG of them."""
    model = Model.load(Path(file))
    entry = next((own for own in model.filters if own["use"] == "best-features"), None)
    if entry is None:
        raise InputError(f"{file} ranks no features. Train a chain that has best-features.")
    signal = Signal(**entry["input"])
    try:
        learned, names = model.learned[entry["name"]], flattened(signal).channels
        distances = np.asarray(learned["distances_"], float).reshape(signal.channel_count, -1)
        by_name = dict(zip(names, distances.ravel().tolist(), strict=True))
        chosen = [names[index] for index in learned["chosen_"]]
    except (KeyError, ValueError, TypeError, IndexError):
        raise InputError(f"{file} is malformed. Train it again.") from None
    if output is not None:
        _plot(distances, np.isin(names, chosen).reshape(distances.shape), signal, Path(output))
    return {
        "distances": dict(sorted(by_name.items(), key=lambda item: -item[1])),
        "chosen": chosen,
        "picture": output and os.fspath(output),
    }


def _plot(distances: Array, chosen: Array, signal: Signal, path: Path) -> None:
    from matplotlib.figure import Figure

    if path.suffix.lower() != ".png":
        raise InputError(f"the picture is a PNG, so give it that ending, not {path.name}.")
    figure = Figure((7, min(2 + 0.22 * len(distances), 40)), layout="constrained")
    axes = figure.add_subplot(title="How far apart the classes lie; rings mark the chosen")
    figure.colorbar(axes.imshow(distances, aspect="auto", vmin=0), label="Bhattacharyya distance")
    rows, columns = np.nonzero(chosen)
    axes.scatter(columns, rows, 90, facecolors="none", edgecolors="red", linewidths=2)
    axes.set_yticks(range(len(distances)), signal.channels, parse_math=False)
    ticks = range(0, len(signal.elements), len(signal.elements) // 16 + 1)
    axes.set_xticks(ticks, [f"{signal.elements[tick]:.3g}" for tick in ticks])
    axes.set_xlabel({"Hz": "frequency (Hz)", "s": "time (s)"}.get(signal.element_unit, ""))
    try:
        figure.savefig(path, dpi=120)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
