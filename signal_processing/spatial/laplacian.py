"""Small and large Laplacians, found from the channel names."""

from typing import Literal

import numpy as np

from bciloop.modules import InputError, Parameter, ParameterError, Signal
from bciloop.modules.electrodes import site_key, site_position
from bciloop.modules.errors import listed
from bciloop.modules.signal import Array
from bciloop.signal_processing.spatial.weighting import Weighting

_EARS = ("A1", "A2", "M1", "M2")
_LARGE_STEP = np.radians(45)  # two steps of the 10-10 system, about 6 cm
_FURTHEST = np.radians(60)  # of a small Laplacian's neighbour from its centre
_TOLERANCE = np.radians(26)  # of a large Laplacian's neighbour from its ideal place
_FEWEST_NEIGHBOURS = 2


class Laplacian(Weighting):
    """Each electrode less the mean of its neighbours (McFarland and others 1997).

    The small one takes the four nearest sites. The large one takes those 6 cm to the front, back,
    left and right: F3, P3, T7 and Cz for C3. At the cap's edge there may be only two or three.
    """

    size: Literal["small", "large"] = Parameter("large", help="Nearest or next-nearest neighbours")
    at: list[str] = Parameter([], help="The centres; by default all sites that have neighbours")

    def design(self, signal: Signal) -> tuple[Signal, Array]:
        sites = _scalp_sites(signal)
        if len(sites) <= _FEWEST_NEIGHBOURS:
            raise InputError(
                f"it finds neighbours by their 10-10 names, such as C3, but the channels are "
                f"{listed(signal.channels)}. Name them, or give the weights with spatial-matrix."
            )
        find = _nearest if self.size == "small" else _next_nearest
        neighbours = {row: find(row, sites) for row in sites}
        possible = [row for row in sites if len(neighbours[row]) >= _FEWEST_NEIGHBOURS]
        centres = signal.index(self.at) or possible
        if not centres:
            raise InputError(f"no two of {listed(signal.channels)} lie around a third.")

        weights = np.zeros((len(centres), signal.channel_count))
        for own, centre in zip(weights, centres, strict=True):
            if centre not in possible:
                why = "has too few neighbours" if centre in sites else "is no 10-10 site"
                raise ParameterError(
                    "at",
                    f"has {signal.channels[centre]}, which {why}. "
                    "Record more sites, or use bipolar or spatial-matrix.",
                )
            own[centre], own[neighbours[centre]] = 1, -1 / len(neighbours[centre])
        return signal.pick(centres), weights


def _scalp_sites(signal: Signal) -> dict[int, Array]:
    names = {row: signal.channels[row] for row in signal.of_type("eeg")}
    places = {row: site_position(n) for row, n in names.items() if site_key(n) not in _EARS}
    return {row: np.array(place) for row, place in places.items() if place is not None}


def _around(place: Array, sites: dict[int, Array], limit: float) -> list[int]:
    """The sites within an angle of a place, the nearest first."""
    angles = np.arccos(np.clip(np.array(list(sites.values())) @ place, -1, 1)).round(6)
    rows = list(sites)
    return [rows[i] for i in np.argsort(angles, kind="stable") if angles[i] <= limit]


def _nearest(centre: int, sites: dict[int, Array]) -> list[int]:
    return [row for row in _around(sites[centre], sites, _FURTHEST) if row != centre][:4]


def _next_nearest(centre: int, sites: dict[int, Array]) -> list[int]:
    place = sites[centre]
    # The vertex's right and front, carried along the head to this place.
    axes = np.eye(3)[:2] - np.outer(place[:2], place + np.eye(3)[2]) / (1 + place[2])
    ideals = np.cos(_LARGE_STEP) * place + np.sin(_LARGE_STEP) * np.vstack([axes, -axes])
    return sorted({row for ideal in ideals for row in _around(ideal, sites, _TOLERANCE)[:1]})
