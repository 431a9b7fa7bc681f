"""A simulated population of neurons, whose owner learns to steer a ring."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from bciloop.modules import Chunk, Hertz, Parameter, ParameterError, Signal, Source, limits
from bciloop.modules.signal import Array
from bciloop.modules.states import Stamp
from bciloop.source.simulation.amplifier import Amplifier, AmplifierParameters

_EXPLORATION, _WHIM_SECONDS = 0.4, 0.5
_LAG_SECONDS = 0.3  # by which the subject expects the ring to follow
_CAUTION_SECONDS = 0.05


class Neurons(Source, AmplifierParameters):
    """Firing rates of Poisson neurons, in spikes a second, with a few patterns under control.

    The subject is not told what moves the ring. It varies its patterns at random, notes how the
    state RingRadius answers, and pushes that way: outward for TargetCode 1, inward for 2. It starts
    afresh when the state Pattern changes.
    """

    neurons: int = Parameter(30, ge=2, le=limits.CHANNELS, help="How many are recorded")
    patterns: int = Parameter(5, ge=1, help="How many independent patterns the subject controls")
    firing: Hertz = Parameter("30 Hz", gt=0, le=1000, help="The mean rate at rest")
    modulation: Hertz = Parameter(
        "50 Hz", ge=0, le=10_000, help="Root sum of squares of the rates' changes at full effort"
    )
    strength: float = Parameter(1.0, ge=0, le=100, live=True, help="Scales that; 0 gives chance")
    person: int = Parameter(0, ge=0, help="Which population, whatever the seed")

    rate = 20.0
    block = 0.05

    def configure(self) -> Signal:
        if self.patterns > self.neurons:
            raise ParameterError("patterns", f"can be at most {self.neurons}, the neurons.")
        names = tuple(f"N{number}" for number in range(1, self.neurons + 1))
        signal = Signal(names, self.rate, ("misc",) * self.neurons)
        signal.index([*self.nan_channels, *self.flat_channels])
        return signal

    def population(self) -> tuple[Array, Array]:
        """The rates at rest, and the planted patterns as orthonormal (neurons, patterns)."""
        anatomy = np.random.default_rng(self.person)
        resting = self.firing * anatomy.uniform(0.7, 1.3, self.neurons)
        return resting, np.linalg.qr(anatomy.standard_normal((self.neurons, self.patterns)))[0]

    def start(self) -> None:
        self._amplifier = Amplifier(self, self.output)
        self._resting, self._planted = self.population()
        self._random = np.random.default_rng(self.seed)
        self._subject = _Subject(self.patterns, self.rate, self._random)
        self._coming: deque[Stamp] = deque()
        self._sample = 0

    def due(self) -> float:
        return self._amplifier.due

    def observe(self, stamps: Sequence[Stamp]) -> None:
        self._coming.extend(stamps)

    def read(self) -> Chunk:
        amplifier = self._amplifier
        lost, start = amplifier.lost, self._sample + amplifier.lost
        rates = np.array([self._fire() for _ in range(lost + amplifier.count)]).T
        amplifier.plan(self._sample)
        return Chunk(amplifier.record(rates[:, lost:], start), lost=lost)

    def _fire(self) -> Array:
        while self._coming and self._coming[0].time * self._amplifier.true_rate <= self._sample:
            self._subject.see(*self._coming.popleft()[1:])
        self._sample += 1
        change = self.strength * self.modulation * self._planted @ self._subject.act()
        return np.asarray(
            self.rate * self._random.poisson(np.maximum(self._resting + change, 0) / self.rate)
        )


class _Subject:
    """Finds what widens the ring by regressing its radius on the subject's own recent efforts."""

    def __init__(self, patterns: int, rate: float, random: np.random.Generator) -> None:
        self._rate, self._random = rate, random
        self._states: dict[str, float] = {}
        self._whim: Array = np.zeros(patterns)
        self._felt: Array = np.zeros(patterns)
        self._forget()

    def see(self, name: str, value: float) -> None:
        if name == "Pattern" and value != self._states.get(name):
            self._forget()
        self._states[name] = value

    def act(self) -> Array:
        """The effort in each pattern, for one sample."""
        effort = np.zeros(len(self._whim))
        if code := self._states.get("TargetCode"):
            self._products += np.outer(self._felt, self._felt)
            self._answers += self._felt * self._states.get("RingRadius", 0)
            slopes = np.linalg.solve(self._products, self._answers)
            outward = slopes / (np.linalg.norm(slopes) or 1)
            kept = np.exp(-1 / (_WHIM_SECONDS * self._rate))
            fresh = self._random.standard_normal(len(effort))
            self._whim = kept * self._whim + np.sqrt(1 - kept**2) * fresh
            effort = (outward if code == 1 else -outward) + _EXPLORATION * self._whim
        self._felt += (effort - self._felt) * (1 - np.exp(-1 / (_LAG_SECONDS * self._rate)))
        return effort

    def _forget(self) -> None:
        self._products = _CAUTION_SECONDS * self._rate * np.eye(len(self._whim))
        self._answers = np.zeros(len(self._whim))
