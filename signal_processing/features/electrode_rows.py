"""Which features come from which channel."""

import numpy as np

from bciloop.modules import Signal
from bciloop.modules.signal import Array


def rows_by_electrode(signal: Signal) -> dict[str, Array]:
    """For each channel of the recording, its rows in the signal.

    Features are named by their channel, a space and one word, as "C3 9-11Hz". An epoch or a
    spectrum has one row for each channel.
    """
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(signal.channels):
        electrode = name if signal.elements else name.rpartition(" ")[0] or name
        rows.setdefault(electrode, []).append(row)
    return {electrode: np.array(own) for electrode, own in rows.items()}
