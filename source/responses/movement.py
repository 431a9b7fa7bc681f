"""What a brief, self-paced movement of the right hand does to the EEG."""

import numpy as np

from bciloop.modules import Microvolts, Parameter, Seconds
from bciloop.modules.electrodes import channel_type
from bciloop.modules.signal import Array
from bciloop.source.responses.sensorimotor import MOVEMENTS, Sensorimotor
from bciloop.source.responses.waves import bump

_PREPARATION = 1.0  # seconds from the state Intent to the movement
_EARLY_FALL = 0.4  # the rhythms start to fall this long before it
_SECONDS = 3.0
_BURST_SECONDS = 0.3


class Movement(Sensorimotor):
    """A second after each Intent the hand moves (Shibasaki and Hallett 2006).

    A negative readiness potential grows until then, and a positive wave follows. Mu and beta
    fall, and beta rebounds. A channel with EMG in its name shows a burst.
    """

    fall: float = Parameter(0.65, ge=0, lt=1, help="The share of amplitude that a movement takes")
    potential: Microvolts = Parameter("15 uV", ge=0, help="Depth of the readiness potential")
    duration: Seconds = Parameter("1 s", gt=0, le=10, help="How long the movement lasts")
    emg: Microvolts = Parameter("150 uV", ge=0, help="Size of the muscle's burst")

    def see(self, sample: float, changed: dict[str, float]) -> None:
        if not changed.get("Intent"):
            return
        rate, vigour = self.participant.signal.rate, self._random.lognormal(0, self.variation)
        onset, effort = sample + _PREPARATION * rate, vigour * np.array(MOVEMENTS["right"])
        for levels in (self._engaged, self._lingering):
            levels.aim(onset - _EARLY_FALL * rate, effort)
            levels.aim(onset + self.duration * rate, 0 * effort)
        times = np.arange(round(_SECONDS * rate)) / rate - _PREPARATION
        wave = vigour * self.participant.strength * self._potentials(times) + self._burst(times)
        self.participant.add_wave(int(np.ceil(sample)), wave)

    def _potentials(self, times: Array) -> Array:
        head = self.participant.head
        readiness = -np.interp(times, [-_PREPARATION, -0.4, 0.05, 0.35], [0, 0.3, 1, 0])
        after = 0.6 * bump(times, 0.45, 0.15)
        before = 0.6 * head.pattern("FCz", 0.35) + 0.7 * head.pattern("C3", 0.3)
        wave = np.outer(before, readiness) + np.outer(head.pattern("C1", 0.35), after)
        return np.asarray(self.potential * wave)

    def _burst(self, times: Array) -> Array:
        """The hand moves at any strength: that only says how much of it the EEG shows."""
        muscles = [channel_type(name) == "emg" for name in self.participant.signal.channels]
        active = (times >= 0) & (times < _BURST_SECONDS)
        return np.outer(muscles, self.emg * active * self._random.standard_normal(len(times)))
