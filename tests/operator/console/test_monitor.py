"""What the console keeps of a run, and sends of it."""

import base64
import tracemalloc
from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pytest

from bciloop.modules import Block, Change, Signal
from bciloop.modules.transport import wire
from bciloop.operator.console import jobs
from bciloop.operator.console.monitor import Monitor

SIGNAL = Signal(("C3", "C4"), 1024)


def test_the_traces_are_each_columns_extremes_however_the_blocks_fall():
    data = np.random.default_rng(0).standard_normal((2, 800)).astype(np.float32)
    monitor, sample, pieces, changes = Monitor(), 0, [], []
    for start, end in pairwise([0, 3, 5, 100, 101, 407, 800]):
        block = Block(data[:, start:end], start, end, changes=(Change(start, "Trial", end),))
        monitor.take(wire.encode_block(block))
        monitor.catch_up(SIGNAL)
        for _ in range(2):  # asking again gives nothing twice
            frame = monitor.since(sample, SIGNAL.rate)
            sample = frame["sample"]
            pieces.append(np.frombuffer(base64.b64decode(frame["traces"]), "<f4").reshape(2, -1))
            changes += [change.value for change in frame["changes"]]
    traces, columns = np.hstack(pieces), data.reshape(2, 100, 8)
    assert np.array_equal(traces[:, ::2], columns.min(axis=2))
    assert np.array_equal(traces[:, 1::2], columns.max(axis=2))
    assert changes == [3, 5, 100, 101, 407, 800]


def test_memory_is_bounded_while_nobody_asks():
    monitor, data = Monitor(), np.zeros((2, 2**17), np.float32)
    tracemalloc.start()
    for number in range(100):  # 100 MiB
        monitor.take(wire.encode_block(Block(data, number * 2**17, (number + 1) * 2**17)))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 20 * 2**20


def test_a_sine_shows_at_its_frequency_and_a_dead_channel_is_named():
    sine = 20 * np.sin(2 * np.pi * 12 * np.arange(4096) / 1024)
    found = jobs.analyse(None, np.stack([sine, 0 * sine]), asdict(SIGNAL))
    assert found["frequencies"][found["spectra"][0].argmax()] == 12
    assert (10 ** (found["spectra"][0] / 10)).sum() == pytest.approx(20**2 / 2, rel=0.02)
    assert found["faults"][1] == ["flat"]
