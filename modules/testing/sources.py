"""The rules for sources."""

from typing import Any

import numpy as np

from bciloop.modules.plugins.source import Chunk, Source
from bciloop.modules.signal import Array
from bciloop.modules.testing.rules import check_parameters, require

_READS = 20


def check_source(kind: type[Source], values: dict[str, Any] | None = None) -> None:
    """Start a source twice and read from it. A device must be there, or its emulator."""
    source = kind(**kind.example | (values or {}))
    check_parameters(source)
    source.output = source.configure()
    require(source.configure() == source.output, source, "configure must change nothing.")
    first, second = _read(source), _read(source)
    require(first.size and second.size, source, "it must give samples, after a restart too.")
    if kind.due is not Source.due:
        same = np.array_equal(first, second, equal_nan=True)
        require(same, source, "a restart must equal a new instance: reset its memory in start.")


def _read(source: Source) -> Array:
    count = source.output.channel_count
    parts, times = [np.empty((count, 0))], []
    source.start()
    try:
        for _ in range(_READS):
            times.append(source.due() or 0)
            chunk = source.read()
            if chunk is None:
                break
            require(isinstance(chunk, Chunk), source, "read must return a Chunk or None.")
            shape = chunk.data.shape
            fits = len(shape) == 2 and shape[0] == count
            require(fits, source, f"its data are {shape}, but it declared {count} channels.")
            parts.append(chunk.data.copy())
    finally:
        source.stop()
    require(
        times == sorted(times) or chunk is None or not times[-1], source, "due must not go back."
    )
    return np.hstack(parts)
