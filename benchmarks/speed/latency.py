"""Latency beside other systems.

Three stages in three processes with a pass-through middle, 100 blocks of float32 a second, from
the source to the last stage. The systems take turns in five heats of 3 s, and a figure is the
median of all their blocks. Processor time is that of all a system's processes, as a share of one
core. bciloop's middle is a chain with no filter, which passes blocks on unread as the floor does;
the rows "with a filter" show what a chain adds. This needs Linux, ezmsg and pylsl.
"""

import numpy as np
from contest import peer, product, race
from figures import Figure

HEATS, SECONDS = 5, 3

SYSTEMS = {
    "bare pyzmq (the floor)": peer("bare_zmq"),
    "LSL": peer("lsl_chain", isolated=True),
    "ezmsg": peer("ezmsg_chain", isolated=True),
    "bciloop, recording": product("through"),
    "bciloop, not recording": product("through", "--no-record"),
    "bciloop, recording, with a filter": product("filtered"),
}


def figures():
    for channels, samples in ((64, 10), (1024, 300)):
        heats = {name: [] for name in SYSTEMS}
        for _ in range(HEATS):
            for name, command in SYSTEMS.items():
                heats[name].append(race(command, channels, samples, SECONDS))
        latencies = {
            name: np.concatenate([h.latencies for h in own]) for name, own in heats.items()
        }
        floor, lsl, ezmsg = (np.median(latencies[name]) for name in list(SYSTEMS)[:3])
        for name, own in heats.items():
            median, worst = np.percentile(latencies[name], (50, 99))
            processor = np.mean([heat.processor for heat in own])
            yield Figure(
                f"{channels} × {samples}: {name}",
                f"{median * 1000:.2f} ms; {processor:.0%} processor",
                f"99% under {worst * 1000:.1f} ms",
                compare=f"{median / floor:.2f} × floor, {median / lsl:.2f} × LSL, "
                f"{median / ezmsg:.2f} × ezmsg",
            )
