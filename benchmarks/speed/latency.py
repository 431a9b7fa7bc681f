"""Latency beside other systems.

Three stages in three processes with a pass-through middle, 100 blocks of float32 a second, from
the source to the last stage. The systems take turns in five heats of 3 s, and a figure is the
median of all their blocks. Processor time is that of all a system's processes, as a share of one
core. bciloop's middle is a chain with no filter, which passes blocks on unread as the floor does;
the rows "with a filter" show what a chain adds. This needs Linux, ezmsg and pylsl.
"""

from contest import peer, pooled, product, race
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
        totals = {name: pooled(own) for name, own in heats.items()}
        floor, lsl, ezmsg = (total.median for total in list(totals.values())[:3])
        for name, total in totals.items():
            yield Figure(
                f"{channels} × {samples}: {name}",
                total.result,
                total.worst,
                compare=f"{total.median / floor:.2f} × floor, {total.median / lsl:.2f} × LSL, "
                f"{total.median / ezmsg:.2f} × ezmsg",
            )
