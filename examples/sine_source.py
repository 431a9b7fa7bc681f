"""A source: a sine wave that swells and fades."""

import numpy as np

from bciloop.modules import Chunk, Hertz, Microvolts, Parameter, Signal, Source

BLOCK = 8  # samples


class Sine(Source):
    """One channel, whose amplitude rises and falls every four seconds."""

    rate: Hertz = Parameter("256 Hz", gt=0, help="Samples a second")
    frequency: Hertz = Parameter("10 Hz", gt=0, help="Of the wave")
    amplitude: Microvolts = Parameter("20 uV", ge=0, live=True, help="At its largest")

    def configure(self) -> Signal:
        return Signal(("Oz",), self.rate)

    def start(self) -> None:
        self._sample = 0

    def due(self) -> float:
        # A real device leaves this out, and waits in `read`.
        return (self._sample + BLOCK - 1) / self.rate

    def read(self) -> Chunk:
        times = (self._sample + np.arange(BLOCK)) / self.rate
        self._sample += BLOCK
        swell = self.amplitude * np.sin(np.pi * times / 4) ** 2
        return Chunk(np.array([swell * np.sin(2 * np.pi * self.frequency * times)]))
