"""Burg spectra

The least processor time of several rounds, on one core. The loop fits each channel with
statsmodels' `burg`, and evaluates its model with one product with a table made beforehand.
"""

import time

import numpy as np
from figures import Figure
from statsmodels.regression.linear_model import burg as reference_burg

from bciloop.modules import Block, Signal
from bciloop.signal_processing.segments.windows import Windows
from bciloop.signal_processing.spectra.ar_spectrum import ArSpectrum

CHANNELS, RATE, SAMPLES, ORDER = 64, 160, 64, 16


def least_seconds(work, repeats):
    rounds = []
    for _ in range(15):
        start = time.process_time()
        for _ in range(repeats):
            work()
        rounds.append((time.process_time() - start) / repeats)
    return min(rounds)


def figures():
    data = np.random.default_rng(0).standard_normal((CHANNELS, SAMPLES))
    spectrum = ArSpectrum(order=ORDER, low=10, high=30, bin=2)
    signal = Signal(tuple(map(str, range(CHANNELS))), RATE)
    spectrum.connect(Windows(length=SAMPLES / RATE).connect(signal))
    block = Block(data[..., None], 0, SAMPLES, column_samples=np.array([SAMPLES - 1]))
    turns = np.exp(-2j * np.pi * np.outer(np.arange(10.1, 30, 0.2), np.arange(ORDER + 1)) / RATE)

    def loop():
        for channel in data:
            coefficients, power = reference_burg(channel, ORDER)
            amplitudes = np.sqrt(power) / np.abs(turns @ np.append(1, -coefficients))
            amplitudes.reshape(10, -1).mean(axis=1)

    ours, theirs = least_seconds(lambda: spectrum.process(block), 100), least_seconds(loop, 4)
    yield Figure(
        "`ar-spectrum` of 64 channels",
        f"{1000 * ours:.2f} ms, {theirs / ours:.0f} times as fast as the loop",
        "400 ms at 160 Hz, order 16, ten bins of 2 Hz",
        compare=f"statsmodels' loop {1000 * theirs:.1f} ms; aim 20 times",
    )
