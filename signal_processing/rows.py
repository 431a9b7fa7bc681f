"""Finding channels among a signal's rows."""

from collections.abc import Iterable

import numpy as np

from bciloop.modules.signal import Array, Signal

FOREHEAD = ("Fpz", "Fp1", "Fp2")


def present_rows(signal: Signal, names: Iterable[str]) -> list[int]:
    """The rows of those of these channels that are there, in the order of the names."""
    return [row for row in map(signal.find, names) if row is not None]


def channel_row(signal: Signal, channel: str) -> int:
    """A channel's index from its name, or else from its number, counted from 1."""
    numbered = channel.isdecimal() and 0 < int(channel) <= signal.channel_count
    if numbered and signal.find(channel) is None:
        return int(channel) - 1
    return signal.index([channel])[0]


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
