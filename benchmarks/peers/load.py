"""The load that every peer carries: three stages, a pass-through middle, 100 blocks a second.

Each peer is a program that takes CHANNELS SAMPLES BLOCKS in the environment, and leaves the
files `warm` and `latencies.npy` in the working folder.
"""

import os
import time
from pathlib import Path

import numpy as np

PERIOD = 0.01
WARM_BLOCKS = 100
CHANNELS, SAMPLES, BLOCKS = (int(os.environ[name]) for name in ("CHANNELS", "SAMPLES", "BLOCKS"))


def new_block():
    return np.random.default_rng(0).standard_normal((CHANNELS, SAMPLES)).astype(np.float32)


def stamp(block):
    """The time rides in the data, so every peer is measured in the same way."""
    block.flat[0], block.flat[1] = divmod(time.perf_counter() % 4096, 1)
    return block


def paced():
    start = time.perf_counter()
    for number in range(1, WARM_BLOCKS + BLOCKS + 1):
        time.sleep(max(start + number * PERIOD - time.perf_counter(), 0))
        yield number


class Sink:
    def __init__(self):
        self._latencies = np.zeros(WARM_BLOCKS + BLOCKS)
        self._count = 0

    def take(self, block):
        """True once the last block has come."""
        sent = float(block.flat[0]) + float(block.flat[1])
        self._latencies[self._count] = (time.perf_counter() - sent) % 4096
        self._count += 1
        if self._count == WARM_BLOCKS:
            Path("warm").touch()
        if self._count == len(self._latencies):
            np.save("latencies.npy", self._latencies[WARM_BLOCKS:])
        return self._count == len(self._latencies)
