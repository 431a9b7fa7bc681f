"""The simulated participant's EEG: background, rhythms, blinks, and answers to what is shown."""

import zlib
from dataclasses import dataclass

import numpy as np

from bciloop.modules import Paradigm, Signal
from bciloop.modules.plugins.plugin import Plugin
from bciloop.modules.signal import Array
from bciloop.source.simulation.head import Head
from bciloop.source.simulation.noise import ShapedNoise, peak, pink

_BACKGROUND_SOURCES = 24
_IDLE_ALPHA = 1.5  # times as large when the participant looks away
_BLINK_SECONDS, _BLINK_MICROVOLTS = 0.35, 150.0
_SLIP = 0.25  # radians, for a change of 1
_OWN_CHANGE = 0.3  # of one electrode's size, against that of all


@dataclass(frozen=True)
class Traits:
    """Root-mean-square microvolts of each part, and blinks a minute. `person` picks the head.

    `change` is how much the head differs from one `day` to the next.
    """

    person: int
    background: float
    alpha: float
    hum: float
    blinks: float
    day: int = 0
    change: float = 0.0


class Participant:
    """`strength` scales every response; `states` is what the screen shows now.

    While `staring`, it holds back the blinks that it would make by itself.
    """

    def __init__(self, signal: Signal, paradigm: Paradigm, traits: Traits, seed: int) -> None:
        self.signal, self.paradigm, self.traits = signal, paradigm, traits
        self.strength, self.attending, self.staring = 1.0, True, False
        self.states: dict[str, float] = {}
        self.responses: list[Response] = []
        self.sample = 0
        self._seed = seed
        self._waves: list[tuple[int, Array]] = []

        anatomy = np.random.default_rng(traits.person)
        self.head = Head(signal.channels, anatomy)
        self._gains = self._drift()
        self._mixing = self._mix(anatomy)
        rows = _BACKGROUND_SOURCES + signal.channel_count
        self._background = ShapedNoise(rows, signal.rate, pink, self.random("background"))
        alpha = peak(anatomy.uniform(9.5, 10.5), 0.7)
        self._alpha = ShapedNoise(2, signal.rate, alpha, self.random("alpha"))
        self._alpha_patterns = np.array([self.head.pattern(s, 0.7) for s in ("PO3", "PO4")]).T
        self._hum_gains = anatomy.uniform(0.5, 1.5, (signal.channel_count, 1)) * np.sqrt(2)
        self._blinking = self.random("blinks")
        self._next_blink = self._blink_after(0)

    def random(self, purpose: str) -> np.random.Generator:
        """A generator of its own for each part, so that one part does not alter another."""
        return np.random.default_rng([self._seed, zlib.crc32(purpose.encode())])

    def add_wave(self, sample: int, wave: Array) -> None:
        """Add (channels, samples) from `sample` on. What lies in the past is left out."""
        self._waves.append((sample, wave))

    def blink(self, sample: int, size: float = 1.0) -> None:
        shape = np.hanning(max(round(_BLINK_SECONDS * self.signal.rate), 3)) ** 2
        pattern = self.head.pattern("Fpz", 0.35) + 0.25 * self.head.pattern("Fpz", 0.9)
        self.add_wave(sample, size * _BLINK_MICROVOLTS * np.outer(pattern, shape))

    def see(self, sample: float, changed: dict[str, float]) -> None:
        """One flip changed these states, at a moment that may lie between two samples."""
        self.states |= changed
        for response in self.responses:
            response.see(sample, changed)

    def take(self, count: int) -> Array:
        """The next samples, as (channels, count)."""
        start, traits = self.sample, self.traits
        noise = self._background.take(count)
        shared, own = noise[:_BACKGROUND_SOURCES], noise[_BACKGROUND_SOURCES:]
        data: Array = traits.background * (self._mixing @ shared + 0.3 * own)
        alpha = traits.alpha * (1 if self.attending else _IDLE_ALPHA)
        data += alpha * self._alpha_patterns @ self._alpha.take(count)
        times = np.arange(start, start + count) / self.signal.rate
        data += traits.hum * self._hum_gains * np.sin(2 * np.pi * (self.signal.mains or 50) * times)

        while self._next_blink < start + count:
            size = self._blinking.uniform(0.7, 1.3)
            self.blink(round(self._next_blink), 0 if self.staring else size)
            self._next_blink = self._blink_after(self._next_blink)
        for response in self.responses:
            response.add(data, start)
        self._add_waves(data, start)
        self.sample += count
        data *= self._gains
        return data

    def _drift(self) -> Array:
        """A random walk over the days: the cap slips, and all and each electrode's size change."""
        traits = self.traits
        days = np.random.default_rng([traits.person, 1])
        steps = days.standard_normal((traits.day, 4 + self.signal.channel_count))
        walk = traits.change * steps.sum(axis=0)
        if traits.day:
            self.head.turn(_SLIP * walk[:3])
        return np.asarray(np.exp(walk[3] + _OWN_CHANGE * walk[4:, None]))

    def _mix(self, anatomy: np.random.Generator) -> Array:
        places = self.head.random_places(_BACKGROUND_SOURCES)
        mixing = np.array([self.head.pattern(p, anatomy.uniform(0.4, 0.9)) for p in places]).T
        return np.asarray(np.sqrt(1 - 0.3**2) * mixing / np.linalg.norm(mixing, axis=1)[:, None])

    def _blink_after(self, sample: float) -> float:
        if not self.traits.blinks:
            return np.inf
        return sample + self._blinking.gamma(2, 30 / self.traits.blinks) * self.signal.rate

    def _add_waves(self, data: Array, start: int) -> None:
        end = start + data.shape[1]
        for onset, wave in self._waves:
            first, last = max(onset, start), min(onset + wave.shape[1], end)
            if first < last:
                data[:, first - start : last - start] += wave[:, first - onset : last - onset]
        self._waves = [(onset, wave) for onset, wave in self._waves if onset + wave.shape[1] > end]


class Response(Plugin):
    """One way in which the participant answers a task, named in the task's paradigm.

    All that could tell one class from another must scale with `participant.strength`.
    """

    kind = "response"

    participant: Participant

    def see(self, sample: float, changed: dict[str, float]) -> None:
        """These states changed. A short answer goes to `participant.add_wave`."""

    def add(self, data: Array, start: int) -> None:
        """Add lasting activity, in place, to the samples (channels, count) from `start` on."""
