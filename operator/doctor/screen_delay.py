"""The screen's delay, from the corner patch and a photodiode on it."""

from typing import Any

import numpy as np

from bciloop.modules import InputError, Recording
from bciloop.modules.formats.run_file import RunFile
from bciloop.modules.signal import Array

_LAGS = (-0.05, 0.5)  # seconds after the stamp in which the light is sought
_EDGE_SECONDS = 0.03  # an edge, and its jitter, fit in this on either side
_FEWEST_FLASHES = 5
_ABOVE_NOISE = 12  # times the lower quartile of all steps, which is about 4 standard deviations


def recorded_delay(recording: Recording, channel: str) -> dict[str, Any]:
    """`delay` is the value for display.delay; `residual` what the run's own setting left over."""
    (row,) = recording.signal.index([channel])
    patch = [change for change in recording.changes() if change.name == "Patch"]
    lit = np.array([change.sample for change in patch if change.value], int)
    dark = np.array([change.sample for change in patch if not change.value], int)
    if len(lit) < _FEWEST_FLASHES:
        raise InputError(
            f"the corner patch was lit {len(lit)} times, but {_FEWEST_FLASHES} are needed. "
            "Record for longer, in a window and with display.patch set."
        )
    light = np.concatenate([piece[row] for piece, _ in recording.pieces()]).astype(float)
    delays = edge_delays(light, recording.rate, lit, dark)
    if len(delays) < max(len(lit) / 2, _FEWEST_FLASHES):
        raise InputError(
            f"the channel {channel} does not follow the corner patch. Fix the photodiode over "
            "the patch, shield it from other light, and turn the screen to full brightness."
        )
    display = recording.header["chain"].get("display", {}) if isinstance(recording, RunFile) else {}
    residual = float(np.median(delays))
    return {
        "delay": residual + display.get("delay", 0.0),
        "residual": residual,
        "jitter": float(np.std(delays)),
        "flashes": len(delays),
        "missed": len(lit) - len(delays),
    }


def edge_delays(light: Array, rate: float, lit: Array, dark: Array) -> Array:
    """Seconds from each sample in `lit` until the light is half way, for the flashes it shows.

    Only steps count, so the sensor may have either sign, and the amplifier a high-pass.
    """
    reach = max(round(_EDGE_SECONDS * rate), 2)
    lag, sign = _usual_lag(light, rate, lit, dark, reach)
    inside = lit[(lit + lag >= reach) & (lit + lag + reach < len(light))]
    edges = sign * light[inside[:, None] + lag + np.arange(-reach, reach + 1)]
    edges = edges[np.isfinite(edges).all(axis=1)]
    if not len(edges):
        return np.empty(0)

    steps = edges[:, -1] - edges[:, 0]
    usual = np.median(steps)
    if usual <= _ABOVE_NOISE * np.nanpercentile(abs(light[2 * reach :] - light[: -2 * reach]), 25):
        return np.empty(0)
    delays = []
    for edge in edges[np.abs(steps - usual) < 0.3 * usual]:
        half = (edge[0] + edge[-1]) / 2
        after = int(np.argmax(edge >= half))
        crossing = after - (edge[after] - half) / (edge[after] - edge[after - 1])
        delays.append((lag - reach + crossing) / rate)
    return np.array(delays)


def _usual_lag(light: Array, rate: float, lit: Array, dark: Array, reach: int) -> tuple[int, float]:
    """Where the light steps one way after onsets and the other way after offsets."""
    width = max(reach // 2, 1)
    padded = np.pad(light, width, mode="edge")
    steps = np.nan_to_num(padded[2 * width :] - padded[: -2 * width])
    lags = np.arange(round(_LAGS[0] * rate), round(_LAGS[1] * rate))

    def total(samples: Array) -> Array:
        sums: Array = steps.take(samples[:, None] + lags, mode="clip").sum(axis=0)
        return sums

    match = total(lit) - total(dark)
    best = int(np.abs(match).argmax())
    # A sharp edge gives a plateau, and lies at its middle.
    near = np.flatnonzero(match * np.sign(match[best]) >= 0.8 * abs(match[best]))
    middle = round(near[np.abs(near - best) <= 2 * width].mean())
    return int(lags[middle]), float(np.sign(match[best]))
