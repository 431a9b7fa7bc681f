"""Mental tasks, each of which changes the size of some rhythms."""

from typing import NamedTuple

import numpy as np

from bciloop.modules.signal import Array
from bciloop.source.responses.sensorimotor import Sensorimotor
from bciloop.source.simulation.lagging import Lagging
from bciloop.source.simulation.noise import ShapedNoise, peak


class Rhythm(NamedTuple):
    """reach: over the scalp, in head radii. frequency, width: in hertz. size: in microvolts."""

    site: str
    reach: float
    frequency: float
    width: float
    size: float


RHYTHMS = (
    Rhythm("Fz", 0.45, 6.0, 0.8, 4.0),
    Rhythm("P3", 0.4, 10.0, 1.0, 7.0),
    Rhythm("F3", 0.4, 30.0, 5.0, 2.0),
    Rhythm("POz", 0.5, 10.0, 0.8, 5.0),
)

# The factor by which each task multiplies each of the rhythms.
_ARITHMETIC, _RELAXING = (2.5, 0.4, 2.0, 0.7), (1.0, 1.4, 0.7, 3.0)
TASKS = {
    **dict.fromkeys(("arithmetic", "subtract", "subtraction", "count"), _ARITHMETIC),
    **dict.fromkeys(("relax", "relaxing", "relaxation"), _RELAXING),
}


class MentalTasks(Sensorimotor):
    """Does the mental task that the paradigm's class for TargetCode names, by its first word.

    Arithmetic (or subtract) raises frontal theta and gamma, and lowers left parietal alpha. Relax
    raises posterior alpha. Left, right, hands and feet, as in "left finger", are imagined
    movements. Any other word is rest. The fact "movements" can stand in for the classes.
    """

    def start(self) -> None:
        super().start()
        participant = self.participant
        rate, head = participant.signal.rate, participant.head
        self._sources = np.array([r.size * head.pattern(r.site, r.reach) for r in RHYTHMS]).T
        self._rhythms = [
            ShapedNoise(1, rate, peak(r.frequency, r.width), participant.random(f"task {r.site}"))
            for r in RHYTHMS
        ]
        self._log_gains = Lagging(len(RHYTHMS), self.lag, rate)

    def asked(self) -> str:
        """The first word of the task that is done now."""
        return super().asked().replace("-", " ").replace("_", " ").partition(" ")[0]

    def see(self, sample: float, changed: dict[str, float]) -> None:
        super().see(sample, changed)
        factors = TASKS.get(self.asked(), (1.0,) * len(RHYTHMS))
        self._log_gains.aim(sample, self._vigour * np.log(factors))

    def add(self, data: Array, start: int) -> None:
        super().add(data, start)
        count = data.shape[1]
        gains = np.exp(self.participant.strength * self._log_gains.take(start, count))
        data += self._sources @ (gains * np.vstack([r.take(count) for r in self._rhythms]))
