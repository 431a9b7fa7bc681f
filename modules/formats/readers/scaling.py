"""From the units that files name to microvolts."""

import re

import numpy as np

from bciloop.modules.signal import Array

# What a micro sign becomes in UTF-8, Windows and Japanese code pages, each read as any other.
_MICRO = ("u", "mu", "micro", "\xb5", "\u03bc", "\xe2\xb5", "\xee\xbc", "\x83\xea", "\u0192\xea")
_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3} | dict.fromkeys(_MICRO, 1.0)


def microvolts_per(unit: str) -> float | None:
    """None for a unit that is no voltage."""
    match = re.fullmatch(r"(.*?) ?v(?:olts?)?", unit.strip().lower())
    return _PREFIXES.get(match[1]) if match else None


def spread(data: Array) -> float:
    """How much a typical channel of (channels, samples) varies, without its offset and drift."""
    sizes = []
    for row in data:
        finite = row[np.isfinite(row)].astype(float)
        if len(finite) > 2 and finite.min() < finite.max():
            stretches = np.array_split(finite, max(len(finite) // 64, 1))
            sizes.append(np.median([stretch.std() for stretch in stretches]))
    return float(np.median(sizes)) if sizes else 0.0
