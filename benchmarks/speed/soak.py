"""A long run."""

import time

import numpy as np
import psutil
from figures import Figure

from bciloop.modules import read
from bciloop.operator import api

MINUTES = 20


def figures():
    model = api.run("speller", fast=True, seed=1)["models"][0]["file"]
    values = {"application.copy": "ENDURANCE" * 30, "duration": f"{MINUTES} min"}
    with api.prepare("speller", values=values, model=model, headless=True, seed=2) as session:
        session.start()
        early = _memory_after(120)
        late = _memory_after(MINUTES * 60 - 130)
        run = session.wait().runs[-1]

    recording = read(run["file"])
    rows = np.concatenate([record["rows"] for record in recording.messages("timing")])
    recorded = sum(1 for _ in recording.recorded_blocks())
    minutes = [np.median(part[:, -1] - part[:, 1]) * 1000 for part in np.array_split(rows, MINUTES)]
    (slope, _), spread = np.polyfit(np.arange(MINUTES), minutes, 1, cov=True)
    yield Figure(
        f"The speller for {MINUTES} minutes in real time",
        f"{run['timing']['blocks']} blocks sent, {recorded} recorded, {len(rows)} handled; "
        f"latency {np.median(minutes):.2f} ms, trend {slope * 1000:+.1f} ± "
        f"{2000 * np.sqrt(spread[0, 0]):.1f} µs a minute",
        f"A line through each minute's median, ± 2 standard errors; these lay from "
        f"{min(minutes):.2f} to {max(minutes):.2f} ms. No process grew by more than "
        f"{max(late / early) - 1:.1%} after the second minute.",
        compare="no lost block, no trend",
    )


def _memory_after(seconds):
    time.sleep(seconds)
    operator = psutil.Process()
    return np.array([one.memory_info().rss for one in (operator, *operator.children())])
