"""The head as three concentric spheres."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from bciloop.modules.electrodes import site_position
from bciloop.modules.signal import Array

RADII = (8.7, 9.2, 10.0)  # of brain, skull and scalp, in centimetres
CONDUCTIVITIES = (0.33, 0.0165, 0.33)  # siemens a metre
OUTERMOST = 8.5  # a source must keep clear of the skull

_METRES = 0.01
_MICROVOLTS_A_NANOAMPERE_METRE = 1e-3


def electrode_places(names: Sequence[str]) -> Array:
    """(electrodes, 3) on the scalp, in centimetres: x to the right, y to the nose, z up."""
    return np.asarray(RADII[-1] * np.array([site_position(name) for name in names]))


def brain_grid(spacing: float = 1.0) -> Array:
    """(points, 3) in centimetres, from 2 cm below the equator up, without the very centre."""
    steps = spacing * np.arange(-(OUTERMOST // spacing), OUTERMOST // spacing + 1)
    points = np.stack(np.meshgrid(steps, steps, steps, indexing="ij"), axis=-1).reshape(-1, 3)
    radii = np.linalg.norm(points, axis=1)
    return np.asarray(points[(radii > 0) & (radii <= OUTERMOST) & (points[:, 2] >= -2)])


def lead_fields(electrodes: Array, points: Array) -> Array:
    """(points, electrodes, 3): microvolts for 1 nAm along x, y and z, against the average."""
    gains = forward_solution(electrodes, points)[1]["sol"]["data"]
    if gains.shape[1] != 3 * len(points):
        raise ValueError("a source lies outside the brain")
    fields = gains.reshape(len(electrodes), len(points), 3).transpose(1, 0, 2)
    fields = fields - fields.mean(axis=1, keepdims=True)
    return np.asarray(_MICROVOLTS_A_NANOAMPERE_METRE * fields, dtype=float)


def forward_solution(electrodes: Array, points: Array) -> tuple[Any, Any]:
    """MNE's Info and Forward for these places."""
    import mne

    info = mne.create_info([f"E{number}" for number in range(len(electrodes))], 1.0, "eeg")
    places = dict(zip(info.ch_names, _METRES * electrodes, strict=True))
    with mne.use_log_level("error"):
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        upward = np.tile([0.0, 0.0, 1.0], (len(points), 1))
        space = mne.setup_volume_source_space(pos={"rr": _METRES * points, "nn": upward})
        return info, mne.make_forward_solution(info, None, space, _model(), meg=False)


@cache
def _model() -> Any:
    import mne

    shares = [radius / RADII[-1] for radius in RADII]
    return mne.make_sphere_model(
        (0, 0, 0), _METRES * RADII[-1], relative_radii=shares, sigmas=CONDUCTIVITIES
    )
