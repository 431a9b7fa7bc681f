"""How activity at one place shows on the electrodes."""

from collections.abc import Sequence

import numpy as np

from bciloop.modules.electrodes import site_position
from bciloop.modules.signal import Array

# The first n of these make a sensible cap of any size.
_ORDER = (
    "Fz Cz P3 Pz P4 PO7 Oz PO8 C3 C4 Fp1 Fp2 F3 F4 O1 O2 F7 F8 T7 T8 P7 P8 "
    "FC1 FC2 CP1 CP2 FC5 FC6 CP5 CP6 PO3 PO4 FCz CPz POz C1 C2 C5 C6 FC3 FC4 CP3 CP4 F1 "
    "F2 P1 P2 F5 F6 P5 P6 AF3 AF4 AF7 AF8 AFz Fpz FT7 FT8 TP7 TP8 T9 T10 Iz "
)
SITES = _ORDER.split()


class Head:
    """Electrodes on a unit sphere. One whose name is no 10-10 site gets a place of its own."""

    def __init__(self, channels: Sequence[str], random: np.random.Generator) -> None:
        self._random = random
        spare = self.random_places(len(channels))
        known = [site_position(name) for name in channels]
        self.positions = np.array([spare[i] if p is None else p for i, p in enumerate(known)])

    def random_places(self, count: int) -> Array:
        """Places on the upper half of the sphere."""
        places = self._random.standard_normal((count, 3))
        places[:, 2] = np.abs(places[:, 2])
        return np.asarray(places / np.linalg.norm(places, axis=1, keepdims=True))

    def turn(self, radians: Array) -> None:
        """Slip the cap by a small rotation about each axis."""
        turned = self.positions + np.cross(radians, self.positions)
        self.positions = turned / np.linalg.norm(turned, axis=1, keepdims=True)

    def pattern(self, place: str | Array, width: float) -> Array:
        """Each electrode's share of activity under a site, which fades over `width` radii."""
        centre = np.array(site_position(place)) if isinstance(place, str) else place
        distances = np.linalg.norm(self.positions - centre, axis=1)
        return np.asarray(np.exp(-0.5 * (distances / width) ** 2))
