"""Telling blinks and muscle from clean EEG by the nearer of two spectra."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.signal import get_window

from bciloop.modules.signal import Array
from bciloop.signal_processing.spectra.scales import scaled

EDGES = np.arange(2, 41, 2)  # of the bands, in hertz

# For blinks and for muscle: the bands in which they stand out.
_TELLING = (EDGES[1:] <= 8, EDGES[:-1] >= 20)
_LEAST_RISE = np.log(5)  # of their power, for a cluster to be artifacts and not the louder half
_USUAL_RISE = np.log(30)


class Centres(NamedTuple):
    """clean, artifact: log powers as (kinds, bands). found: whether each kind was in the data."""

    clean: Array
    artifact: Array
    found: list[bool]


def band_powers(segments: Array, sites: list[list[int]]) -> Array:
    """From (channels, one second, segments) to log powers as (kinds, segments, bands).

    Differencing keeps offsets and drifts out of the bands. So the taper can be steep, and an
    artifact counts soon after it has begun.
    """
    slopes = np.diff(segments, axis=1, prepend=segments[:, :1])
    taper = get_window(("tukey", 0.25), slopes.shape[1])[:, None]
    lines = np.fft.rfft(slopes * taper, axis=1)[:, EDGES[0] : EDGES[-1]]
    power = lines.real**2 + lines.imag**2
    bands = power[:, ::2] + power[:, 1::2]
    return scaled(np.array([bands[rows].mean(axis=0).T for rows in sites]), "log")


def find_centres(powers: Array) -> Centres:
    """k-means splits the segments for each kind. A kind that is absent gets a usual spectrum."""
    loud = np.array(
        [_louder_cluster(own[:, bands]) for own, bands in zip(powers, _TELLING, strict=True)]
    )
    quiet = ~loud.any(axis=0)
    clean = powers[:, quiet if quiet.any() else ~quiet].mean(axis=1)
    artifact = clean + _USUAL_RISE * np.array(_TELLING)
    for kind, own in enumerate(loud):
        alone = own & (loud.sum(axis=0) == 1)
        if own.any():
            artifact[kind] = powers[kind, alone if 2 * alone.sum() > own.sum() else own].mean(0)
    return Centres(clean, artifact, [bool(own.any()) for own in loud])


def nearness(powers: Array, clean: Array, artifact: Array) -> Array:
    """As (kinds, segments): -1 at the clean centre, 1 at the artifact's, and 0 half way."""
    half = (artifact - clean)[:, None] / 2
    along = ((powers - clean[:, None]) * half).sum(axis=-1)
    return np.asarray(along / np.maximum((half**2).sum(axis=-1), 1e-12) - 1)


def _louder_cluster(powers: Array) -> Array:
    # Artifacts may be rare, so one centre starts among the loudest segments.
    order = np.argsort(powers.mean(axis=1), kind="stable")
    seeds = [np.median(powers, axis=0), powers[order[-len(order) // 50 :]].mean(axis=0)]
    with warnings.catch_warnings(action="ignore"):  # a flat signal leaves one cluster empty
        centres, members = kmeans2(powers, np.array(seeds), iter=30, minit="matrix")
    return np.asarray((members == 1) & ((centres[1] - centres[0]).mean() >= _LEAST_RISE))
