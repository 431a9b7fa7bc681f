"""Judging each channel from a few seconds of a person at rest."""

from typing import Any

import numpy as np
from scipy.signal import spectrogram

from bciloop.modules import Signal
from bciloop.modules.errors import listed
from bciloop.modules.signal import Array
from bciloop.source.devices.amplitudes import implausible

_MAINS = (50.0, 60.0)
_BAND = (2.0, 40.0)
_MOST_MAINS = 20.0  # microvolts, RMS
_MOST_NOISE = 50.0
_NEAR_THE_RAIL = 0.95
_RAIL = 50_000.0  # where the range is not known, a flat line beyond this is taken for its end
_CLIPPED_SHARE = 0.05

_CURES = {
    "missing": "no numbers. Check the device's settings.",
    "flat": "flat. Check the plug, and that the channel is switched on.",
    "railed": "at the end of the amplifier's range. Reseat the electrodes, or lower the gain.",
    "mains": "much mains hum. Improve the contact and the ground; move power cables away.",
    "noisy": "noisy. Improve the contact, and have the person relax jaw and neck.",
}


def channel_quality(data: Array, signal: Signal, full_scale: float = 0.0) -> list[dict[str, Any]]:
    """For (channels, samples): each one's offset, and its RMS in 2-40 Hz and at the mains.

    Spectra are the median over seconds (Welch, 1967), so that a blink condemns no channel.
    """
    rows = _measurements(data, signal.rate)
    hums = {mains: sum(row["hum"].get(mains, 0) for row in rows) for mains in _MAINS}
    mains = signal.mains or max(hums, key=lambda frequency: hums[frequency])
    for row, name, kind, samples in zip(rows, signal.channels, signal.types, data, strict=True):
        hum = row.pop("hum").get(mains)
        row |= {"name": name, "type": kind, "mains": hum, "mains_frequency": mains}
        judged = kind not in ("trigger", "misc")
        row["faults"] = _faults(samples, row, full_scale) if judged else []
    return rows


def quality_problems(rows: list[dict[str, Any]], data: Array, signal: Signal) -> list[str]:
    problems = []
    for fault, cure in _CURES.items():
        if names := [row["name"] for row in rows if fault in row["faults"]]:
            problems.append(f"{listed(names)}: {cure}")
    eeg = data[signal.of_type("eeg")]
    if eeg.shape[1] > 1 and len(eeg) and (wrong := implausible(eeg)):
        problems.append(wrong[0].upper() + wrong[1:])
    return problems


def _measurements(data: Array, rate: float) -> list[dict[str, Any]]:
    """Channels that lack the same samples, as a rule all of them, are measured together."""
    finite, alike = np.isfinite(data), dict[bytes, list[int]]()
    for channel, known in enumerate(finite):
        alike.setdefault(known.tobytes(), []).append(channel)
    rows: dict[int, dict[str, Any]] = {}
    for channels in alike.values():
        measured = _measured(data[channels][:, finite[channels[0]]], rate)
        rows.update(zip(channels, measured, strict=True))
    return [rows[channel] for channel in range(len(data))]


def _measured(data: Array, rate: float) -> list[dict[str, Any]]:
    if data.shape[1] < 2:
        return [{"offset": None, "noise": None, "hum": {}} for _ in data]
    length = min(max(round(rate), 2), data.shape[1])
    frequencies, _, spectra = spectrogram(data, rate, "hann", length, length // 2, detrend="linear")
    mean, typical = spectra.mean(axis=-1), _unbiased_median(spectra)

    def power(low: float, high: float, density: Array) -> Array:
        inside = (frequencies >= low) & (frequencies <= high)
        return np.asarray(density[:, inside].sum(axis=1) * rate / length)

    def line(mains: float) -> Array:
        """Above the noise beside it, from the mean: the median would overstate a steady line."""
        around, beside = power(mains - 2, mains + 2, mean), power(mains - 7, mains - 3, mean)
        return np.asarray(np.sqrt(np.maximum(around - beside, 0)))

    offsets, noises = np.median(data, axis=1), np.sqrt(power(*_BAND, typical))
    hums = {mains: line(mains) for mains in _MAINS if mains < rate / 2}
    return [
        {
            "offset": float(offsets[channel]),
            "noise": float(noises[channel]),
            "hum": {mains: float(own[channel]) for mains, own in hums.items()},
        }
        for channel in range(len(data))
    ]


def _unbiased_median(spectra: Array) -> Array:
    """Of n powers of noise, n being odd, the median is 1 - 1/2 + 1/3 ... + 1/n times the mean."""
    terms = np.arange(1, (spectra.shape[-1] - 1) // 2 * 2 + 2)
    return np.asarray(np.median(spectra, axis=-1) / np.sum((-1.0) ** (terms + 1) / terms))


def _faults(samples: Array, row: dict[str, Any], full_scale: float) -> list[str]:
    finite = samples[np.isfinite(samples)]
    if len(finite) < max(len(samples) / 2, 2):
        return ["missing"]
    if _is_railed(finite, full_scale):
        return ["railed"]
    if np.mean(np.diff(finite) == 0) > 0.9:
        return ["flat"]
    noisy = row["noise"] > _MOST_NOISE and row["type"] == "eeg"
    return ["mains"] * ((row["mains"] or 0) > _MOST_MAINS) + ["noisy"] * noisy


def _is_railed(samples: Array, full_scale: float) -> bool:
    if full_scale:
        return bool(np.mean(np.abs(samples) >= _NEAR_THE_RAIL * full_scale) > _CLIPPED_SHARE)
    levels, counts = np.unique(samples, return_counts=True)
    if len(levels) < 4:
        return bool(np.abs(levels).max() > _RAIL)
    # Clipping piles samples up on the outermost level, far above the levels within.
    piled = max(counts[0], counts[-1])
    return bool(piled > _CLIPPED_SHARE * len(samples) and piled > 5 * counts[1:-1].max())
