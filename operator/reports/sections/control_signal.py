"""The control signal over a run, against what was asked for."""

import math

import numpy as np
from matplotlib.axes import Axes

from bciloop.modules.signal import Array
from bciloop.operator.reports import contrasts, plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Plot, Section
from bciloop.operator.reports.recorded import Recorded

ORDER = 35

_MOST_LINES = 2
_MOST_POINTS = 3000
_MOST_COLUMNS = 900  # of a picture


def section(contents: Contents) -> Section | None:
    run = contents.run
    if run is None or (control := run.control) is None or (signal := run.control_signal) is None:
        return None
    if not signal.rate or signal.elements or control.count < 2 or signal == run.signal:
        return None
    if signal.channel_count <= _MOST_LINES:
        rows = zip(signal.channels, control.data, strict=True)
        return Section("Control signal", [_course(run, control.samples, *row) for row in rows])

    step = math.ceil(control.count / _MOST_COLUMNS)
    data, times = _evenly(control.data[:, ::step], control.samples[::step])
    signed = bool(np.nanmin(data, initial=0) < 0)
    figure = plots.channel_map(data, signal.channels, times / run.rate, "s", "", signed=signed)
    caption = "What the filters gave the task, channel by channel. Grey is no output."
    return Section("Control signal", [plots.plot(figure, caption)])


def _evenly(data: Array, samples: Array) -> tuple[Array, Array]:
    """On a steady grid, with NaN where the filters gave nothing, as between trials."""
    step = max(np.median(np.diff(samples)), np.ptp(samples) / _MOST_POINTS, 1)
    places = np.round((samples - samples.min()) / step).astype(int)
    even = np.full((len(data), places.max() + 1), np.nan)
    even[:, places] = data
    return even, samples.min() + step * np.arange(even.shape[1])


def _course(run: Recorded, samples: Array, name: str, values: Array) -> Plot:
    trials, caption = run.trials, "What the filters gave the task."
    if 0 < len(trials.names) <= len(plots.COLOURS):
        figure, (axes,) = plots.panels(height=2.8, top=0.45, right=3.1)
        spans = np.array([trials.starts, trials.ends - trials.starts]).T / run.rate
        colours = [plots.colour(label) for label in trials.labels]
        where = axes.get_xaxis_transform()
        axes.broken_barh(spans.tolist(), (0, 1), transform=where, color=colours, alpha=0.25, lw=0)
        box = axes.get_position()
        _means(figure.add_axes((0.76, box.y0, 0.225, box.height)), run, samples, values)
        plots.legend(figure, trials.names)
        caption += " Trials are shaded by their target; on the right is the mean for each."
    else:
        figure, (axes,) = plots.panels(height=2.5, top=0.15)
    even, times = _evenly(values[None], samples)
    axes.plot(times / run.rate, even[0], color=plots.INK, lw=0.8)
    axes.set(xlabel="Time (s)", ylabel=plots.short(name, 28), xlim=(0, run.seconds))
    return plots.plot(figure, caption)


def _means(axes: Axes, run: Recorded, samples: Array, values: Array) -> None:
    trials = run.trials
    offsets = np.linspace(0, np.median(trials.ends - trials.starts), 40)
    courses = contrasts.courses(samples, values, trials.starts[:, None] + offsets)
    for label in range(len(trials.names)):
        mean = contrasts.average(courses[trials.labels == label])
        axes.plot(offsets / run.rate, mean, color=plots.colour(label))
    axes.set_xlabel("Time in the trial (s)")
    axes.locator_params(nbins=4)
