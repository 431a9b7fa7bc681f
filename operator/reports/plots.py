"""The look of plots, and the kinds that several sections draw."""

import base64
import io
import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bciloop.modules.signal import Array
from bciloop.operator.reports.page import Plot, printable

# Told apart with any colour vision (Okabe and Ito 2008).
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#333333")
INK, GREY, GOOD, BAD = "#1c2430", "#8a93a3", "#009e73", "#c62f24"
SIGNED, UNSIGNED = "RdBu_r", "YlGnBu"
WIDE, HALF = 10.0, 4.87  # inches

_MOST_NAMES = 22
_MOST_LETTERS = 16
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "bciloop",
    "text.parse_math": False,  # a "$" in a name is text
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.color": INK,
    "axes.titlesize": 10.5,
    "axes.titley": 1.0,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "image.interpolation": "none",
}
_DRAWING = threading.Lock()


@contextmanager
def styled() -> Iterator[None]:
    """Matplotlib's settings are global, so one report is drawn at a time."""
    with _DRAWING, matplotlib.rc_context(), warnings.catch_warnings(), np.errstate(all="ignore"):
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        yield


def panels(
    count: int = 1,
    *,
    width: float = WIDE,
    height: float = 3.0,
    left: float = 0.75,
    right: float = 0.15,
    top: float = 0.35,
    bottom: float = 0.5,
    gap: float = 0.75,
) -> tuple[Figure, list[Axes]]:
    """A row of axes with margins in inches. Matplotlib's own layout would double the time."""
    figure = Figure(figsize=(width, height))
    each = (width - left - right - gap * (count - 1)) / count
    tall = (height - top - bottom) / height
    row = []
    for number in range(count):
        place = ((left + number * (each + gap)) / width, bottom / height, each / width, tall)
        axes = figure.add_axes(place)
        axes.xaxis.set_major_locator(MaxNLocator(round(min(each + 2, 9)), steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        row.append(axes)
    return figure, row


def plot(figure: Figure, caption: str) -> Plot:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    svg = base64.b64encode(printable(text.getvalue()).encode()).decode()
    return Plot(svg, caption, wide=figure.get_figwidth() > HALF)


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def short(name: object, most: int = _MOST_LETTERS) -> str:
    text = " ".join(str(name).split()) or "␣"
    return text if len(text) <= most else text[: most - 1] + "…"


def legend(figure: Figure, names: Sequence[str]) -> None:
    """Names in the order of COLOURS, along the top. Give the panels a `top` of 0.65."""
    lines = [matplotlib.lines.Line2D([], [], color=colour(k), lw=3) for k in range(len(names))]
    figure.legend(lines, [short(name, 28) for name in names], loc="upper center", ncols=len(names))


def as_shares(axes: Axes) -> None:
    axes.set_ylim(0, 1.04)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def name_rows(axes: Axes, names: Sequence[str], marked: int = 0) -> None:
    """As many names as there is room for, with the one at `marked` among them."""
    step = math.ceil(len(names) / _MOST_NAMES)
    rows = range(marked % step, len(names), step)
    axes.set_yticks(rows, [short(names[row]) for row in rows], fontsize=8.5)


def colour_bar(axes: Axes, colours: str, low: float, high: float, label: str) -> None:
    """To the right of the axes, which need a `right` margin of 0.9."""
    box, inch = axes.get_position(), 1 / axes.figure.bbox.width * axes.figure.dpi
    bar = axes.figure.add_axes((box.x1 + 0.12 * inch, box.y0, 0.12 * inch, box.height))
    scale = np.linspace(1, 0, 64)[:, None]
    bar.imshow(scale, cmap=colours, aspect="auto", extent=(0, 1, 0, 1))
    bar.set_axis_off()
    for place, text in ((0, f"{low:.3g}"), (1, f"{high:.3g}")):
        bar.text(1.4, place, text, va="top" if place else "bottom", fontsize=8.5)
    bar.text(2.4, 0.5, label, rotation=90, va="center")


def channel_map(
    values: Array,
    channels: Sequence[str],
    elements: Array,
    unit: str,
    label: str,
    *,
    signed: bool = False,
    limits: tuple[float, float] | None = None,
) -> Figure:
    """(channels, elements) as a picture, the elements being seconds ("s") or hertz ("Hz")."""
    height = 1.3 + 0.15 * min(max(len(channels), 6), _MOST_NAMES + 2)
    left = 0.3 + 0.075 * max(len(short(name)) for name in channels)
    figure, (axes,) = panels(height=height, left=max(left, 0.75), right=0.9, top=0.12)
    sizes = np.nan_to_num(np.abs(values))
    high = float(f"{sizes.max():.2g}") or 1.0
    low, colours = (-high, SIGNED) if signed else (0.0, UNSIGNED)
    low, high = limits or (low, high)
    half = (elements[-1] - elements[0]) / max(len(elements) - 1, 1) / 2 or 0.5
    extent = (elements[0] - half, elements[-1] + half, len(channels) - 0.5, -0.5)
    axes.set_facecolor(GREY)  # it shows where there is no value
    axes.imshow(values, cmap=colours, vmin=low, vmax=high, aspect="auto", extent=extent)
    name_rows(axes, channels, int(sizes.max(axis=1).argmax()))
    axes.set_xlabel("Frequency (Hz)" if unit == "Hz" else "Time (s)")
    colour_bar(axes, colours, low, high, label)
    return figure
