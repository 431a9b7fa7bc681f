"""A switch's evidence around the movements that were marked."""

import numpy as np

from bciloop.operator.reports import contrasts, plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Section

ORDER = 34

_TIMES = np.linspace(-2, 4, 97)  # seconds from a movement
_MOST_LINES = 60


def section(contents: Contents) -> Section | None:
    run = contents.run
    if run is None or (control := run.control) is None or control.data.shape[:-1] != (1,):
        return None
    if run.header["chain"]["application"]["parameters"].get("marker") == "emg":
        return None  # the control signal is then the muscle's, which made the marks
    onsets = run.stretches("Movement")[:, 0]
    if not len(onsets) or control.count < 2:
        return None
    wanted = onsets[:, None] + _TIMES * run.rate
    courses = contrasts.courses(control.samples, control.data[0], wanted)

    figure, (axes,) = plots.panels(height=3.0, top=0.15)
    axes.plot(_TIMES, courses[:_MOST_LINES].T, color=plots.GREY, lw=0.6, alpha=0.6)
    axes.plot(_TIMES, contrasts.average(courses, np.nanmedian), color=plots.colour(0), lw=2.5)
    axes.axhline(0, ls="--", color=plots.INK, lw=1)
    axes.set(xlabel="Time from the movement (s)", ylabel="Evidence", xlim=_TIMES[[0, -1]])
    caption = (
        f"The evidence around single movements, and the median of all {len(onsets)}. The switch "
        "fires when it stays above the dashed threshold for the dwell time."
    )
    return Section("Switch", [plots.plot(figure, caption)])
