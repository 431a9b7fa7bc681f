"""Slow cortical potentials."""

import numpy as np

from bciloop.modules import Microvolts, Parameter, Seconds
from bciloop.modules.signal import Array
from bciloop.source.responses.steering import heading
from bciloop.source.simulation.lagging import Lagging
from bciloop.source.simulation.participant import Response


class SlowPotential(Response):
    """A shift over the vertex: negative to steer a cursor up, positive for down (Birbaumer 1999).

    It lasts while Feedback is set. The eyes follow the target, and add a shift of their own.
    """

    amplitude: Microvolts = Parameter("20 uV", ge=0, help="The largest shift at Cz")
    lag: Seconds = Parameter("500 ms", gt=0, help="Its time constant")
    gaze: Microvolts = Parameter("30 uV", ge=0, help="The shift at Fpz from looking up or down")

    def start(self) -> None:
        head = self.participant.head
        eyes = 0.8 * head.pattern("Fpz", 0.35) + 0.2 * head.pattern("Fpz", 0.9)
        self._patterns = np.array([head.pattern("Cz", 0.7), eyes]).T
        self._shifts = Lagging(2, self.lag, self.participant.signal.rate)

    def see(self, sample: float, changed: dict[str, float]) -> None:
        up = heading(self.participant)[1] if self.participant.states.get("Feedback") else 0
        self._shifts.aim(sample, up * np.array([-self.amplitude, self.gaze]))

    def add(self, data: Array, start: int) -> None:
        shifts = self._shifts.take(start, data.shape[1])
        data += self.participant.strength * self._patterns @ shifts
