"""Listening to a source: its samples, its true rate, and how evenly they come."""

import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bciloop.modules import RunError, Source
from bciloop.modules.plugins.spec import blamed
from bciloop.modules.progress import show_progress
from bciloop.modules.signal import Array
from bciloop.source.clock import SampleClock

_MOST_VALUES = 2**24  # kept for judging the channels
_LONG_WAIT_SECONDS = 0.1
_STALL_SECONDS = 0.25
_FIT_SECONDS = 5.0  # a shorter time cannot tell a wrong rate from uneven delivery
_RATE_ERROR = 0.01


@dataclass
class Heard:
    """For each chunk with samples, `times` has its arrival and `ends` the samples so far."""

    rate: float
    block: float = 0.0
    times: list[float] = field(default_factory=list)
    ends: list[int] = field(default_factory=list)
    parts: list[Array] = field(default_factory=list)
    lost: int = 0
    gaps: int = 0
    silence: float = 0.0  # seconds from the last samples to the end


def listen(source: Source, seconds: float) -> Heard:
    heard = Heard(source.output.rate, float(getattr(source, "block", None) or 0))
    with blamed(source.name, RunError):
        try:
            source.start()
            _take(source, seconds, heard)
        finally:
            source.stop()
    return heard


def _take(source: Source, seconds: float, heard: Heard) -> None:
    zero, samples = time.perf_counter(), 0
    while (passed := time.perf_counter() - zero) < seconds:
        show_progress("listening", int(passed), round(seconds))
        time.sleep(max((source.due() or 0) - passed, 0))
        chunk = source.read()
        if chunk is None:
            return
        samples += chunk.lost + chunk.data.shape[1]
        heard.lost, heard.gaps = heard.lost + chunk.lost, heard.gaps + bool(chunk.lost)
        if chunk.data.size:
            heard.times.append(time.perf_counter() - zero)
            heard.ends.append(samples)
            if samples * len(chunk.data) <= _MOST_VALUES or not heard.parts:
                heard.parts.append(np.array(chunk.data, float))
    heard.silence = passed - (heard.times[-1] if heard.times else 0)


def delivery(heard: Heard) -> dict[str, Any]:
    """`usual_wait` is the length of the wait that a moment picked at random falls into."""
    found: dict[str, Any] = {
        "rate": heard.rate,
        "samples": heard.ends[-1] if heard.ends else 0,
        "lost_samples": heard.lost,
        "gaps": heard.gaps,
    }
    waits = np.sort(np.diff(heard.times))
    if not waits.sum():
        return found | dict.fromkeys(("effective_rate", "usual_wait", "longest_wait", "bursty"))
    usual = float(waits[np.searchsorted(np.cumsum(waits), waits.sum() / 2)])
    return found | {
        "effective_rate": _effective_rate(heard) if waits.sum() >= _FIT_SECONDS else None,
        "usual_wait": usual,
        "longest_wait": max(float(waits[-1]), heard.silence),
        "bursty": usual > max(_LONG_WAIT_SECONDS, 2 * heard.block),
    }


def _effective_rate(heard: Heard) -> float:
    """As a run would fit it, but from a plain first guess, since the stated rate may be far off."""
    clock = SampleClock(float(np.polyfit(heard.times, heard.ends, 1)[0]))
    for end, arrival in zip(heard.ends, heard.times, strict=True):
        clock.observe(end - 1, arrival)
    return clock.rate


def delivery_problems(found: dict[str, Any], block: float) -> list[str]:
    if not found["samples"]:
        return ["No samples came. Check the device, its battery and its cable."]
    problems, effective_rate = [], found["effective_rate"]
    if found["bursty"]:
        problems.append(
            f"Samples come in bursts, {found['usual_wait'] * 1000:.0f} ms apart, so a USB or "
            "Bluetooth driver is holding them back. Markers stay in place, but feedback is that "
            "late. For an FTDI adapter, such as the Cyton's dongle, set its latency timer to 1 ms."
        )
    elif (found["longest_wait"] or 0) > _STALL_SECONDS + block:
        problems.append(
            f"Once, no samples came for {found['longest_wait']:.1f} s. Check the radio link or "
            "the cable, and whether the computer is busy."
        )
    if effective_rate and abs(effective_rate / found["rate"] - 1) > _RATE_ERROR:
        problems.append(
            f"The source states {found['rate']:g} Hz, but delivers {effective_rate:.1f} Hz, so all "
            "frequencies will be wrong. Correct its rate, or look for samples lost unseen."
        )
    if found["lost_samples"]:
        problems.append(
            f"{found['lost_samples']} of {found['samples']} samples were lost. Bring the receiver "
            "closer, away from USB 3 ports and Wi-Fi, and check the battery."
        )
    return problems
