"""The sampling rate and the lost samples that time stamps and counters tell of."""

import numpy as np

from bciloop.modules.signal import Array

_USUAL_RATES = (100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 500, 512, 600, 1000, 1024, 2048)
_CLOCK_ERROR = 0.002  # how far an amplifier may be from its nominal rate
_BURST_SECONDS = 0.5  # samples may arrive this late without any being lost


def rate_of(times: Array) -> float | None:
    """Exact stamps give the rate itself; rounded ones and arrival times, a round rate near it."""
    known = np.flatnonzero(np.isfinite(times))
    steps, counts = np.diff(times[known]), np.diff(known)
    if not len(steps):
        return None
    kept = np.abs(steps) <= max(_BURST_SECONDS, 1.5 * np.median(steps))
    if not steps[kept].sum() > 0:
        return None
    ratios = steps / counts / (np.median(steps / counts) or 1)
    even = np.abs(ratios - 1) < 0.01
    if even.mean() > 0.9 and (ratios[~even] > 1.5).all():  # exact, but for rows that are missing
        kept = even
    rate = float(counts[kept].sum() / steps[kept].sum())
    wander = np.ptp(np.cumsum(steps[kept] * rate - counts[kept]))
    # The ends of a short file are too close together to tell the rate any better than this.
    doubt = min(wander / counts[kept].sum(), 0.05) + (_CLOCK_ERROR if wander > 0.01 else 1e-9)
    for nominal in (min(_USUAL_RATES, key=lambda usual: abs(usual - rate)), round(rate)):
        if abs(nominal - rate) <= doubt * rate:
            return float(nominal)
    return float(f"{rate:.8g}")


def lost_by_time(times: Array, rate: float) -> Array:
    """Samples missing before each one: by any slip of even stamps, else by pauses that last."""
    lost = np.zeros(len(times), int)
    excess = np.nan_to_num(np.diff(times) * rate - 1)
    if not len(excess):
        return lost
    even = np.mean(np.abs(excess) < 0.01) > 0.9 and excess.min() > -0.5
    for place in np.flatnonzero(excess > (0.5 if even else max(_BURST_SECONDS * rate, 0.5))):
        # After a mere delay, the samples that follow catch up.
        after = np.cumsum(excess[place : place + 1 + (0 if even else round(2 * rate))]).min()
        lost[place + 1] = round(min(after, 1e15)) if even or after > _BURST_SECONDS * rate else 0
    return lost


def lost_by_counter(counter: Array) -> Array:
    """Samples missing before each one, from a counter that wraps at 256 in steps of 1 or 2."""
    lost = np.zeros(len(counter), int)
    steps = np.diff(counter) % 256
    for step in (1, 2):
        # One that wraps elsewhere, as a Ganglion's does, or repeats its values cannot tell.
        if len(steps) and np.mean(steps == step) > 0.9 and np.nanmax(counter) <= 255:
            restarts = (counter[1:] < step) & (np.nanmax(counter) < 254)
            lost[1:] = np.where(restarts, 0, np.maximum(np.nan_to_num(steps) // step - 1, 0))
    return lost
