"""Heads seen from above, with the nose up."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from bciloop.modules.electrodes import site_from_above
from bciloop.modules.signal import Array
from bciloop.operator.reports.plots import INK, SIGNED, UNSIGNED, colour_bar, panels, short

_HEAD = 1.15  # the outline's radius, where the ring Fpz-T7-Oz has 1
_SPACING = 3.0
_REACH = 0.55  # nothing is painted further than this from an electrode
_PIXELS = 96
_LEAST_SITES = 3


def head_places(channels: Sequence[str]) -> dict[int, tuple[float, float]]:
    """For each channel whose name is a site, its place in an azimuthal equidistant projection."""
    places = enumerate(map(site_from_above, channels))
    return {index: place for index, place in places if place}


def draw_head(axes: Axes, x: float = 0.0) -> None:
    turn = np.linspace(0, 2 * np.pi, 65)
    across = [*(_HEAD * np.cos(turn)), np.nan, -0.14, 0, 0.14]
    up = [*(_HEAD * np.sin(turn)), np.nan, _HEAD, _HEAD + 0.17, _HEAD]
    axes.plot(x + np.array(across), up, color=INK, lw=1)
    axes.set_aspect("equal")
    axes.set_axis_off()


def scalp_maps(
    values: Array,
    channels: Sequence[str],
    titles: Sequence[str],
    label: str,
    *,
    signed: bool,
    limits: tuple[float, float] | None = None,
) -> Figure | None:
    """A row of heads on one scale, from (maps, channels). None with too few known sites.

    `limits` are the values at the two ends of the colour scale, and may fall.
    """
    places = head_places(channels)
    usable = [index for index in places if np.isfinite(values[:, index]).all()]
    if len({places[index] for index in usable}) < _LEAST_SITES:
        return None
    sites, values = np.array([places[index] for index in usable]), values[:, usable]
    high = float(f"{np.abs(values).max():.2g}") or 1.0
    low, colours = (-high, SIGNED) if signed else (0.0, UNSIGNED)
    low, high = limits or (low, high)

    margin = max(9.0 - 1.95 * len(values), 0.0) / 2 + 0.05
    figure, (axes,) = panels(height=2.15, left=margin, right=margin + 0.9, top=0.1, bottom=0.1)
    pictures, opacity = _painted(sites, values)
    for number, (picture, title) in enumerate(zip(pictures, titles, strict=True)):
        x = number * _SPACING
        extent = (x - _HEAD, x + _HEAD, -_HEAD, _HEAD)
        pixels = colormaps[colours]((picture - low) / (high - low), alpha=opacity)
        axes.imshow(pixels, extent=extent, origin="lower")
        draw_head(axes, x)
        axes.plot(x + sites[:, 0], sites[:, 1], "o", color=INK, ms=2.6, mec="white", mew=0.4)
        axes.text(x, -_HEAD - 0.2, short(title, 22), ha="center", va="top")
    axes.set(xlim=(-1.5, _SPACING * (len(values) - 1) + 1.5), ylim=(-1.65, 1.45))
    colour_bar(axes, colours, low, high, label)
    return figure


def _painted(sites: Array, values: Array) -> tuple[Array, Array]:
    """The maps, and their opacity, which falls off where no electrode is near."""
    line = np.linspace(-_HEAD, _HEAD, _PIXELS)
    grid = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    distance = cdist(grid, sites).min(axis=1)
    opacity = np.clip(3 * (1 - distance / _REACH), 0, 1) * (np.linalg.norm(grid, axis=1) <= _HEAD)
    surface = RBFInterpolator(sites, values.T, kernel="linear", smoothing=1e-6)
    return surface(grid).T.reshape(-1, _PIXELS, _PIXELS), opacity.reshape(_PIXELS, _PIXELS)
