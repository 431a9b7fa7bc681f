"""Resting rhythms that differ from person to person."""

import numpy as np

from bciloop.modules import Microvolts, Parameter
from bciloop.modules.signal import Array
from bciloop.source.simulation.noise import ShapedNoise, peak
from bciloop.source.simulation.participant import Response

# The range of each rhythm's centre, and its width, in hertz.
_RHYTHMS = ((5, 8, 1.0), (8, 13, 1.0), (14, 22, 2.0), (20, 30, 3.0), (32, 40, 4.0), (36, 44, 4.0))
_REACH = 0.6


class Signature(Response):
    """Rhythms from theta to gamma, whose places and frequencies follow from `person` alone."""

    amplitude: Microvolts = Parameter("4 uV", ge=0, help="Size of each rhythm where it is largest")

    def start(self) -> None:
        participant = self.participant
        anatomy = np.random.default_rng([participant.traits.person, 1])
        head, patterns = participant.head, []
        self._rhythms = []
        for number, (lowest, highest, width) in enumerate(_RHYTHMS):
            shape, random = peak(anatomy.uniform(lowest, highest), width), f"signature {number}"
            rhythm = ShapedNoise(1, participant.signal.rate, shape, participant.random(random))
            self._rhythms.append(rhythm)
            place = anatomy.standard_normal(3)
            place[2] = abs(place[2])
            patterns.append(head.pattern(place / np.linalg.norm(place), _REACH))
        self._patterns = self.amplitude * np.array(patterns).T

    def add(self, data: Array, start: int) -> None:
        rhythms = np.vstack([rhythm.take(data.shape[1]) for rhythm in self._rhythms])
        data += self.participant.strength * self._patterns @ rhythms
