"""Blinks and jaw clenches, on cue or unasked."""

import numpy as np

from bciloop.modules import Microvolts, Parameter
from bciloop.modules.signal import Array
from bciloop.source.simulation.lagging import Lagging
from bciloop.source.simulation.noise import ShapedNoise
from bciloop.source.simulation.participant import Response

_REST, _BLINK, _CLENCH = 1, 2, 3
_REACTION_SECONDS = 0.3
_SIDES = ("FT7", "FT8")


class Artifacts(Response):
    """Holds still, blinks again and again, or clenches the jaw while ArtifactCue is 1, 2 or 3.

    A clench is broad noise above 15 Hz from both temples. Artifacts are no class to decode, so
    they keep their size whatever the simulator's strength.
    """

    muscle: Microvolts = Parameter("50 uV", ge=0, help="Size of a clench at the temples")
    clenches: float = Parameter(0.0, ge=0, le=30, help="Unasked clenches a minute")

    def start(self) -> None:
        participant = self.participant
        self._rate, self._random = participant.signal.rate, participant.random("artifacts")
        self._patterns = np.array([participant.head.pattern(site, 0.6) for site in _SIDES]).T
        self._noise = ShapedNoise(len(_SIDES), self._rate, _muscle, participant.random("muscle"))
        self._cued, self._unasked = Lagging(1, 0.05, self._rate), Lagging(1, 0.05, self._rate)
        self._urges = participant.random("clenches")
        self._next_blink, self._next_clench = np.inf, self._clench_after(0)

    def see(self, sample: float, changed: dict[str, float]) -> None:
        if (cue := changed.get("ArtifactCue")) is None:
            return
        soon = sample + _REACTION_SECONDS * self._rate
        self.participant.staring = cue == _REST
        self._next_blink = soon if cue == _BLINK else np.inf
        self._cued.aim(soon, np.array([self._random.uniform(0.7, 1.3) * (cue == _CLENCH)]))

    def clench(self, sample: float, seconds: float, size: float = 1.0) -> None:
        """Clenches must be asked for in the order of time."""
        self._unasked.aim(sample, np.array([size]))
        self._unasked.aim(sample + seconds * self._rate, np.zeros(1))

    def add(self, data: Array, start: int) -> None:
        count = data.shape[1]
        while self._next_blink < start + count:
            self.participant.blink(round(self._next_blink), self._random.uniform(0.7, 1.3))
            self._next_blink += self._random.uniform(0.5, 0.8) * self._rate
        while self._next_clench < start + count:
            self.clench(self._next_clench, *self._urges.uniform((0.4, 0.7), (1.5, 1.3)))
            self._next_clench = self._clench_after(self._next_clench)
        force = np.maximum(self._cued.take(start, count), self._unasked.take(start, count))
        data += self.muscle * force * (self._patterns @ self._noise.take(count))

    def _clench_after(self, sample: float) -> float:
        if not self.clenches:
            return np.inf
        return sample + (1.5 + self._urges.exponential(60 / self.clenches - 1.5)) * self._rate


def _muscle(frequencies: Array) -> Array:
    return np.asarray(frequencies**2 / (frequencies**2 + 25**2) / np.hypot(1, frequencies / 100))
