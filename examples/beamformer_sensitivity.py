"""How a beamformer's error grows with few electrodes, and with wrong places.

Run it as `python examples/beamformer_sensitivity.py`. Two dipoles along z swing at 10 and 15 Hz,
with ten times the power of the electrodes' white noise. The error is the root mean square of
what the beamformer gets wrong in their time courses, as a share of their own.
It imports parts of bciloop that are not public, so use it with the release that it came with.
"""

import numpy as np

from bciloop.signal_processing.spatial.lcmv import lcmv_weights, regularised_covariance
from bciloop.signal_processing.spatial.sphere import RADII, electrode_places, lead_fields
from bciloop.source.simulation.head import SITES

DIPOLES = np.array([[-4.0, 4.0, 1.0], [4.0, -4.0, 1.0]])  # centimetres
FREQUENCIES = np.array([[10], [15]])
RATE, SAMPLES, SIGNAL_TO_NOISE = 200, 2000, 10
REPEATS = 5


def scene(electrodes, random):
    """The dipoles' time courses in nAm, and the microvolts at the electrodes."""
    moments = 50 * np.sin(2 * np.pi * FREQUENCIES * np.arange(SAMPLES) / RATE)
    clean = lead_fields(electrodes, DIPOLES)[:, :, 2].T @ moments
    noise = np.sqrt(np.mean(clean**2) / SIGNAL_TO_NOISE) * random.standard_normal(clean.shape)
    return moments, clean + noise


def moved(places, distance, random, *, on_scalp=False):
    """Each place, `distance` centimetres away in a direction of its own."""
    steps = random.standard_normal(places.shape)
    if on_scalp:
        steps = np.cross(steps, places)
    places = places + distance * steps / np.linalg.norm(steps, axis=1, keepdims=True)
    if on_scalp:
        places *= RADII[-1] / np.linalg.norm(places, axis=1, keepdims=True)
    return places


def errors(count=64, electrodes_off=0.0, sources_off=0.0, seed=0):
    """The errors of the plain beamformer and of its subspace form."""
    random, electrodes = np.random.default_rng(seed), electrode_places(SITES[:count])
    moments, data = scene(electrodes, random)
    believed = lead_fields(
        moved(electrodes, electrodes_off, random, on_scalp=True),
        moved(DIPOLES, sources_off, random),
    )
    covariance = regularised_covariance(data, 0.05)
    found = [lcmv_weights(believed, covariance, size)[:, 2] @ data for size in (0, len(DIPOLES))]
    return [np.linalg.norm(one - moments) / np.linalg.norm(moments) for one in found]


def study():
    """For each condition its name, and the two errors averaged over some repeats."""
    conditions = {f"{count} electrodes": {"count": count} for count in (8, 16, 32, 64)}
    for part in ("electrodes", "sources"):
        conditions |= {f"{part} {cm:g} cm off": {f"{part}_off": cm} for cm in (0.2, 0.5, 1, 2)}
    for name, values in conditions.items():
        yield name, *np.mean([errors(**values, seed=seed) for seed in range(REPEATS)], axis=0)


if __name__ == "__main__":
    print(f"{'':24}{'plain':>8}{'subspace':>10}")
    for name, plain, projected in study():
        print(f"{name:24}{plain:8.1%}{projected:10.1%}")
