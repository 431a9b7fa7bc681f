"""The control signal over a run, against what was asked for."""

import math

import numpy as np

from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Section

ORDER = 35

_MOST_LINES = 3
_MOST_POINTS = 3000


def section(contents: Contents) -> Section | None:
    run = contents.run
    if run is None or (control := run.control) is None or (signal := run.control_signal) is None:
        return None
    if not signal.rate or signal.elements or control.count < 2 or signal == run.signal:
        return None
    step = math.ceil(control.count / _MOST_POINTS)
    times, data = control.samples[::step] / run.rate, control.data[:, ::step]
    if len(data) > _MOST_LINES:
        signed = bool(np.nanmin(data, initial=0) < 0)
        figure = plots.channel_map(data, signal.channels, times, "s", "control", signed=signed)
        caption = "What the filters gave the task, channel by channel."
        return Section("Control signal", [plots.plot(figure, caption)])

    trials = run.trials
    shaded = 0 < len(trials.names) <= len(plots.COLOURS)
    figure, (axes,) = plots.panels(height=2.9, top=0.45 if shaded else 0.15)
    caption = "What the filters gave the task."
    if shaded:
        spans = np.array([trials.starts, trials.ends - trials.starts]).T / run.rate
        colours = [plots.colour(label) for label in trials.labels]
        where = axes.get_xaxis_transform()
        axes.broken_barh(spans.tolist(), (0, 1), transform=where, color=colours, alpha=0.25, lw=0)
        plots.legend(figure, trials.names)
        caption += " Each trial is shaded in the colour of its target."
    styles = ((plots.INK, "-"), (plots.colour(6), "--"), (plots.GREY, "-"))
    lines = [
        axes.plot(times, row, color=ink, ls=dashes, lw=0.9)[0]
        for row, (ink, dashes) in zip(data, styles, strict=False)
    ]
    names = [plots.short(name, 28) for name in signal.channels]
    if len(lines) > 1:
        axes.legend(lines, names, loc="upper right", ncols=len(lines), frameon=True)
    axes.set(xlabel="Time (s)", ylabel=names[0] if len(lines) == 1 else "", xlim=(0, run.seconds))
    return Section("Control signal", [plots.plot(figure, caption)])
