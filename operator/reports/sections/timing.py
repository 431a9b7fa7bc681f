"""A run's timing against its pass marks."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator

from bciloop.operator.loop.timing import COLUMNS, MOST_DROPPED_SHARE, SLOW_SECONDS
from bciloop.operator.reports import plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Part, Plot, Section, Table, Verdict
from bciloop.operator.reports.recorded import Recorded

ORDER = 65

_COUNTS = {
    "lost_samples": "Lost samples",
    "discontinuities": "Jumps of the sample clock",
    "late_changes": "State changes that came too late",
}
_STAGES = {
    "to_processing": "Source to SignalProcessing",
    "processing": "Filters",
    "to_application": "SignalProcessing to Application",
    "task": "Task",
    "total": "All the way",
}
_MOMENTS = 400


def section(contents: Contents) -> Section | None:
    run = contents.run
    if run is None or not run.header:
        return None
    timing, real_time = run.end.get("timing", {}), run.header["pace"] == "real"
    parts: list[Part] = []
    if not real_time:
        parts.append("This run was not in real time, so it tells nothing of latency or frames.")
    marks = [
        (name, timing[key], "0", not timing[key]) for key, name in _COUNTS.items() if key in timing
    ]
    marks += real_time_marks(timing) if real_time and timing else []
    if marks:
        rows = [(*row, Verdict("pass" if passed else "fail", passed)) for *row, passed in marks]
        parts.append(Table(("What", "Measured", "Pass mark", "Verdict"), rows))
    if real_time:
        parts += _latencies(run)
    if real_time and timing:
        stages = [
            (name, *(f"{timing['latency'][key][share] * 1000:.2f}" for share in ("median", "p99")))
            for key, name in _STAGES.items()
        ]
        parts.append(Table(("Stage", "Median (ms)", "99% under (ms)"), stages, "Latency by stage"))
    return Section("Timing", parts) if parts else None


def real_time_marks(timing: Mapping[str, Any]) -> Iterator[tuple[str, str, str, bool]]:
    slow, mark = timing["latency"]["total"]["p99"], f"at most {SLOW_SECONDS * 1000:g} ms"
    yield "Latency of 99% of the blocks", f"{slow * 1000:.1f} ms", mark, slow <= SLOW_SECONDS
    if frames := timing.get("frames"):
        dropped, mark = timing["dropped_frames"], f"at most {MOST_DROPPED_SHARE:.0%}"
        measured = f"{dropped} of {frames} at {timing['refresh_rate']:.1f} Hz"
        yield "Dropped frames", measured, mark, dropped <= MOST_DROPPED_SHARE * frames
    if (paced := timing.get("paced")) is not None:
        yield "The screen keeps its refresh rate", "yes" if paced else "no", "yes", bool(paced)


def _latencies(run: Recorded) -> Iterator[Plot]:
    if not (records := [message["rows"] for message in run.messages["timing"]]):
        return
    columns = dict(zip(COLUMNS, np.concatenate(records).T, strict=True))
    latency = np.maximum((columns["task_end"] - columns["read"]) * 1000, 1e-3)
    stretches = np.array_split(np.arange(len(latency)), min(_MOMENTS, len(latency)))
    times = [columns["end"][own].mean() / run.rate for own in stretches]

    figure, (axes,) = plots.panels(height=2.6, top=0.1)
    axes.plot(times, [latency[own].max() for own in stretches], color=plots.colour(0), lw=1)
    axes.axhline(SLOW_SECONDS * 1000, ls="--", color=plots.BAD, lw=1)
    axes.set(xlabel="Time (s)", ylabel="Latency (ms)", yscale="log")
    axes.minorticks_off()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=12))
    axes.yaxis.set_major_formatter("{x:g}")
    caption = "The longest time from reading a block to the end of the task's work on it."
    yield plots.plot(figure, f"{caption} The dashed line is the pass mark.")
