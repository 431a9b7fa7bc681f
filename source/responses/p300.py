"""The answer to a stimulus, which is larger and later for the one that is attended."""

import numpy as np

from bciloop.modules import Microvolts, Parameter, Seconds
from bciloop.modules.signal import Array
from bciloop.source.simulation.participant import Response

_SECONDS = 0.9


class P300(Response):
    """Every stimulus gives a P1 over the occiput. An attended one adds an N2 and a P300."""

    amplitude: Microvolts = Parameter("7 uV", ge=0, help="Height of the P300 at Pz")
    latency: Seconds = Parameter("340 ms", gt=0, le=0.7, help="Time of its peak")
    jitter: Seconds = Parameter("20 ms", ge=0, help="Spread of that time")

    def start(self) -> None:
        head = self.participant.head
        self._random = self.participant.random("p300")
        self._occipital = head.pattern("Oz", 0.6)
        self._lateral = head.pattern("PO7", 0.45) + head.pattern("PO8", 0.45)
        self._parietal = head.pattern("Pz", 0.7)

    def see(self, sample: float, changed: dict[str, float]) -> None:
        if not changed.get("StimulusBegin"):
            return
        rate, first = self.participant.signal.rate, int(np.ceil(sample))
        times = (first - sample + np.arange(round(_SECONDS * rate))) / rate
        wave = 0.25 * np.outer(self._occipital, _bump(times, 0.1, 0.02))
        if self.participant.states.get("StimulusType"):
            latency = self._random.normal(self.latency, self.jitter)
            size = self._random.lognormal(0, 0.25)
            wave -= 0.6 * size * np.outer(self._lateral, _bump(times, 0.2, 0.03))
            wave += size * np.outer(self._parietal, _bump(times, latency, 0.065))
        self.participant.add_wave(first, self.participant.strength * self.amplitude * wave)


def _bump(times: Array, centre: float, width: float) -> Array:
    return np.asarray(np.exp(-0.5 * ((times - centre) / width) ** 2))
