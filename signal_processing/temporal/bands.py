"""Frequency bands, as parameters and channel names spell them."""

import re

from bciloop.modules import ParameterError, Signal

_NUMBER = r"(\d+(?:\.\d+)?)"
_BAND = re.compile(rf"\s*{_NUMBER}\s*(?:Hz)?\s*-\s*{_NUMBER}\s*(?:Hz)?\s*", re.IGNORECASE)
_NAMED_BAND = re.compile(r" ([\d.]+-[\d.]+Hz)$")


def parse_bands(texts: list[str]) -> list[tuple[float, float]]:
    """The edges of each band of the parameter `bands`, which are written as "8-13 Hz"."""
    edges = [_edges(text) for text in texts]
    if not edges or len(set(edges)) < len(edges):
        raise ParameterError("bands", "must name at least one band, and each only once.")
    return edges


def band_name(low: float, high: float) -> str:
    return f"{low:g}-{high:g}Hz"


def bands_of(signal: Signal) -> list[str]:
    """The bands that a filter bank has put side by side; one without a name if there is none."""
    named = [match[1] if (match := _NAMED_BAND.search(c)) else "" for c in signal.channels]
    bands = list(dict.fromkeys(named))
    regular = [band for band in bands for _ in range(len(named) // len(bands))]
    return bands if named == regular else [""]


def _edges(text: str) -> tuple[float, float]:
    match = _BAND.fullmatch(text)
    if match is None or float(match[1]) >= float(match[2]):
        raise ParameterError(
            "bands", f'has "{text}". Write a band as "8-13 Hz", the lower edge first.'
        )
    return float(match[1]), float(match[2])
