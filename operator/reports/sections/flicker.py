"""Whether the brain followed the flicker: for trials whose classes are frequencies, as "13Hz"."""

import re

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import zoom_fft

from bciloop.modules.signal import Array
from bciloop.operator.reports import contrasts, plots
from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Part, Section
from bciloop.operator.reports.recorded import Recorded
from bciloop.operator.reports.scalp import head_places, scalp_maps

ORDER = 42

_STEP, _NEIGHBOURS = 0.125, 6.0  # hertz
_SHORTEST, _LONGEST = 0.5, 10.0  # seconds of a trial
_BACK = -0.6  # of the head's radius
_MOST_TRIALS = 400


def section(contents: Contents) -> Section | None:
    run = contents.run
    if run is None or not (frequencies := _frequencies(run)):
        return None
    low = max(min(frequencies.values()) - _NEIGHBOURS / 2, 1)
    high = min(2 * max(frequencies.values()) + _NEIGHBOURS / 2, run.rate / 2)
    bins = np.arange(low, high, max(_STEP, (high - low) / 2000))
    ratios = {label: contrast(run, label, bins) for label in frequencies}
    known = {label: ratio for label, ratio in ratios.items() if ratio is not None}
    if not known:
        return None

    back = [index for index, (_, y) in head_places(run.eeg_names).items() if y < _BACK]
    rows = np.array([ratio[back or slice(None)].mean(axis=0) for ratio in known.values()])
    names, shown = [run.trials.names[k] for k in known], [frequencies[k] for k in known]
    figure = plots.channel_map(np.maximum(rows, 0), names, bins, "Hz", "dB")
    marks = np.arange(len(shown)) - 0.36
    figure.axes[0].plot(shown, marks, "v", color=plots.colour(1), ms=6, scalex=False, scaley=False)
    where = "over the back of the head" if back else "on all channels"
    caption = (
        f"For each target, power against that of nearby frequencies, {where}. It should peak at "
        "the mark, and often does at twice that frequency."
    )
    parts: list[Part] = [plots.plot(figure, caption)]

    own = [ratio[:, np.abs(bins - frequencies[k]).argmin()] for k, ratio in known.items()]
    mean = np.maximum(np.mean(own, axis=0, keepdims=True), 0)
    if heads := scalp_maps(mean, run.eeg_names, ["all targets"], "dB", signed=False):
        parts.append(plots.plot(heads, "Where the response at the target's frequency is clearest."))
    return Section("Flicker", parts)


def _frequencies(run: Recorded) -> dict[int, float]:
    """By the label of the trials, from the lowest."""
    found = (re.fullmatch(r"(\d+(\.\d+)?) ?Hz", name, re.IGNORECASE) for name in run.trials.names)
    pairs = [(label, float(match[1])) for label, match in enumerate(found) if match]
    return {label: f for label, f in sorted(pairs, key=lambda p: p[1]) if 1 < f < run.rate / 2}


def contrast(run: Recorded, label: int, bins: Array) -> Array | None:
    """(channels, bins) in decibels, over a class's trials. Each counts with its own length."""
    trials, powers = run.trials, []
    own = np.flatnonzero(trials.labels[:_MOST_TRIALS] == label)
    for start, end in zip(trials.starts[own], trials.ends[own], strict=True):
        data = run.data[run.eeg, start : min(end, start + round(_LONGEST * run.rate))]
        if data.shape[1] >= _SHORTEST * run.rate:
            data = np.nan_to_num(data - data.mean(axis=1, keepdims=True))
            edges = [bins[0], bins[-1]]
            tapered = data * np.hanning(data.shape[1])
            powers.append(abs(zoom_fft(tapered, edges, len(bins), fs=run.rate, endpoint=True)) ** 2)
    if not powers:
        return None
    level = contrasts.decibels(np.mean(powers, axis=0))
    return np.asarray(level - uniform_filter1d(level, round(_NEIGHBOURS / _STEP) | 1, axis=1))
