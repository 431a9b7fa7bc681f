"""A beamformer's activity map."""

import numpy as np
from matplotlib.patches import Circle

from bciloop.modules.signal import Array
from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Part, Plot, Section, Table
from bciloop.signal_processing.spatial.lcmv import peaks
from bciloop.signal_processing.spatial.sphere import RADII

ORDER = 45

_VIEWS = {"From above": (0, 1), "From behind": (0, 2), "From the right": (1, 2)}
_AXES = ("To the right (cm)", "To the nose (cm)", "Up (cm)")
_PEAKS = 4


def section(contents: Contents) -> Section | None:
    parts: list[Part] = []
    for learned in contents.model.learned.values() if contents.model else ():
        if {"grid_", "activity_", "sources_"} <= learned.keys():
            grid, activity = learned["grid_"], learned["activity_"]
            rows = [[f"{cm:g}" for cm in place] for place in peaks(grid, activity, _PEAKS)]
            parts += [_map(grid, activity, learned["sources_"]), Table(_AXES, rows, "Peaks")]
    return Section("Source activity", parts) if parts else None


def _map(grid: Array, activity: Array, sources: Array) -> Plot:
    figure, row = plots.panels(3, height=3.3, right=0.9)
    low, high, head = float(activity.min()), float(activity.max()), RADII[-1]
    cells = np.rint(grid + head).astype(int)
    for axes, (title, (across, up)) in zip(row, _VIEWS.items(), strict=True):
        picture = np.full((round(2 * head) + 1,) * 2, np.nan)
        np.fmax.at(picture, (cells[:, up], cells[:, across]), activity)
        edges = (-head - 0.5, head + 0.5, -head - 0.5, head + 0.5)
        axes.imshow(picture, plots.UNSIGNED, vmin=low, vmax=high, origin="lower", extent=edges)
        axes.add_patch(Circle((0, 0), head, fill=False, color=plots.GREY))
        axes.plot(sources[:, across], sources[:, up], "x", color=plots.BAD, ms=8, mew=2)
        axes.set(title=title, xlabel=_AXES[across], ylabel=_AXES[up])
    plots.colour_bar(row[-1], plots.UNSIGNED, low, high, "Times the noise")
    caption = (
        "Power in the training data over that of noise: the highest along each line of sight, in a "
        "spherical head. Crosses mark the sources that the chain uses."
    )
    return plots.plot(figure, caption)
