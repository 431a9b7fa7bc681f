"""Many channels."""

import numpy as np
from contest import product, race
from figures import Figure


def figures():
    latencies = race(product("through"), 1024, 300, 60).latencies * 1000
    first, last = np.median(latencies[:1000]), np.median(latencies[-1000:])
    yield Figure(
        "1024 channels at 30 kHz, recording, for a minute",
        f"{len(latencies)} of 6000 blocks; {first:.2f} ms at first, {last:.2f} ms at last",
        f"Medians of 10 s. The slowest block took {latencies.max():.0f} ms. It writes 7.5 GB.",
        compare="real time held",
    )
