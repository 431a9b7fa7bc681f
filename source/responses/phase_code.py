"""A hand that follows a dot, and two beta rhythms whose phases follow the hand."""

import numpy as np

from bciloop.modules import Microvolts, Parameter, Seconds
from bciloop.modules.signal import Array
from bciloop.source.simulation.lagging import Lagging
from bciloop.source.simulation.noise import ShapedNoise, peak
from bciloop.source.simulation.participant import Response

_CARRIERS = np.array([[14.0], [20.0]])
_SITES = ("C3", "C4")
_FULL_FORCE = 1000
_FORCE_STEP = 20  # a coarse sensor, so that not every sample is a change of state


class PhaseCode(Response):
    """Follows the state DotPosition, with the hand's force on a channel named Force.

    Rhythms at 14 and 20 Hz shift their phases with the hand, the second not linearly. This is the
    code that phase demodulation assumes. That real brains use it is a hypothesis.
    """

    amplitude: Microvolts = Parameter("20 uV", ge=0, help="Amplitude of each rhythm")
    swing: float = Parameter(1.0, ge=0, help="Radians by which a full movement shifts the phase")
    wander: float = Parameter(0.25, ge=0, help="Radians by which the phases drift by themselves")
    lag: Seconds = Parameter("200 ms", gt=0, le=2, help="Time constant of the hand")

    def start(self) -> None:
        participant = self.participant
        rate = participant.signal.rate
        self._patterns = np.array([participant.head.pattern(site, 1.2) for site in _SITES]).T
        self._hand = Lagging(1, self.lag, rate)
        self._slow = ShapedNoise(3, rate, peak(0, 0.4), participant.random("phase code"))
        self._force = participant.signal.find("Force")

    def see(self, sample: float, changed: dict[str, float]) -> None:
        if "DotPosition" in changed:
            self._hand.aim(sample, np.array([changed["DotPosition"]]))

    def add(self, data: Array, start: int) -> None:
        count, participant = data.shape[1], self.participant
        slow = self._slow.take(count)
        hand = self._hand.take(start, count)[0] + 0.04 * slow[2]
        code = participant.strength * self.swing * np.array([hand, np.tanh(2 * hand)])
        times = np.arange(start, start + count) / participant.signal.rate
        phases = 2 * np.pi * _CARRIERS * times + code + self.wander * slow[:2]
        data += self.amplitude * self._patterns @ np.cos(phases)
        if self._force is not None:
            data[self._force] = _FORCE_STEP * np.round(_FULL_FORCE * hand / _FORCE_STEP)
