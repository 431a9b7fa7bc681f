"""Writing a table with one row a sample."""

import csv
from pathlib import Path

import numpy as np

from bciloop.modules.formats.events import Event
from bciloop.modules.formats.readers.layouts import STATE_PREFIX
from bciloop.operator.export.cells import inert, literal
from bciloop.operator.export.content import Content


def write_csv(content: Content, path: Path) -> None:
    """Time in seconds, the channels in microvolts, the events' texts, then the other states."""
    markers = _marker_columns(content.events)
    states = [name for name in content.states if name not in ("Marker", "Gap")]
    names = [
        "time",
        *map(inert, content.signal.channels),
        *(f"Marker{number if number > 1 else ''}" for number in range(1, len(markers) + 1)),
        *(STATE_PREFIX + name for name in states),
    ]
    texts = "".join(names) + "".join({event.text for event in content.events})
    # Excel takes a file for UTF-8 only by its byte-order mark.
    with path.open("w", encoding="utf-8" if texts.isascii() else "utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(names)
        for piece, values in content.pieces_with_states():
            samples = range(piece.start, piece.end)
            columns = [
                _cells((np.array(samples) / content.rate).tolist(), ".13g"),
                *(_cells(row, ".9g") for row in piece.data.tolist()),
                *([column.get(sample, "") for sample in samples] for column in markers),
                *(_cells(values[name].tolist(), ".15g") for name in states),
            ]
            writer.writerows(zip(*columns, strict=True))


def _cells(values: list[float], form: str) -> list[str]:
    return [format(value, form) if value == value else "" for value in values]


def _marker_columns(events: list[Event]) -> list[dict[int, str]]:
    """An event takes a further column where it would hide another, or merge with it."""
    columns: list[dict[int, str]] = [{}]
    for event in events:
        text, sample = literal(event.text), event.sample
        free = [c for c in columns if sample not in c and c.get(sample - 1) != text]
        if not free:
            columns.append({})
        (free[0] if free else columns[-1])[sample] = text
    return columns
