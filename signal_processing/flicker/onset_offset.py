"""The responses to lights that switch on and off."""

import math
from collections import deque

import numpy as np

from bciloop.modules import (
    Block,
    Change,
    Examples,
    Filter,
    InputError,
    Microvolts,
    Parameter,
    ParameterError,
    Seconds,
    Signal,
)
from bciloop.modules.signal import Array
from bciloop.signal_processing.flicker.steps import Step, TrialSteps, stepped
from bciloop.signal_processing.history import History, late_columns

_EVENTS = ("Onset", "Offset")
_EPOCH = (-0.1, 0.45)
_USUAL_LATENCIES = ((0.085, 0.123), (0.072, 0.114))  # the trough and the peak of each event
_PERSONAL = 0.03  # how far from those a person's own are sought
_MEMORY_SECONDS = 20.0
_SHIFTS = 8
_EXPECTED = 3.0  # standard errors by which an attended target stands out


class OnsetOffset(Filter):
    """N2 to P2 after a target's onsets, plus N1 to P1 after its offsets (Lee and others).

    The swings are measured on the mean of the channels, in the average of the trial's last epochs.
    The same measure at other latencies gives the noise, and so a score z in standard errors. The
    output is 3 z - 4.5. Training is optional: it finds the person's own latencies.
    """

    epochs: int = Parameter(10, ge=1, le=50, help="How many are averaged")
    limit: Microvolts = Parameter("100 uV", gt=0, help="An epoch that passes this is left out")
    search: Seconds = Parameter("15 ms", ge=0, le=0.05, help="How far from its latency a peak lies")
    step: Seconds = Parameter("1 s", gt=0, le=10, help="Time from one verdict to the next")

    @property
    def ready(self) -> bool:
        return True

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        if not set(_EVENTS) <= set(self.paradigm.cues):
            raise InputError("it needs a task whose targets switch on and off, such as flash-vep.")
        if signal.rate < 60:
            raise InputError(f"it needs 60 samples a second, and gets {signal.rate:g}.")
        if self.step < _EPOCH[1]:
            raise ParameterError("step", f"must be at least an epoch's {_EPOCH[1]:g} s.")
        self._offsets = np.arange(*(round(edge * signal.rate) for edge in _EPOCH))
        self._times = self._offsets / signal.rate
        self._step = round(self.step * signal.source_rate)
        return stepped(signal, self.paradigm.classes, self._step)

    def fit(self, examples: Examples) -> None:
        usable, latencies = examples.labelled(), np.array(_USUAL_LATENCIES)
        for event, (trough, peak) in enumerate(_USUAL_LATENCIES):
            epochs = self._attended_epochs(usable, _EVENTS[event])
            if len(epochs):
                mean = epochs.mean(axis=0)
                near = [self._near(trough, _PERSONAL), self._near(peak, _PERSONAL)]
                places = near[0][mean[near[0]].argmin()], near[1][mean[near[1]].argmax()]
                latencies[event] = self._times[list(places)]
            else:
                self.warn(f"no cued target has an {_EVENTS[event]}, so the usual latencies stand.")
        self.latencies_ = latencies

    def start(self) -> None:
        latencies = self.learned().get("latencies_", _USUAL_LATENCIES)
        self._peaks = [[self._near(time, self.search) for time in own] for own in latencies]
        self._memory = round(_MEMORY_SECONDS * self.input.source_rate)
        kept = math.ceil((_MEMORY_SECONDS + 1) * self.input.rate) + late_columns(self.input)
        self._history = History((1,), kept)
        self._steps = TrialSteps(self._step, self._step)
        self._switches: deque[Change] = deque()

    def process(self, block: Block) -> Block:
        self._history.add(block.with_data(block.data.mean(axis=0, keepdims=True)))
        self._switches.extend(c for c in block.changes if c.name in _EVENTS and c.value)
        steps = self._steps.due(block)
        if not steps:
            return block.empty(self.output)
        evidence = np.array([self._evidence(step) for step in steps]).T
        return block.with_data(evidence, np.array([step.sample for step in steps]))

    def _evidence(self, step: Step) -> Array:
        oldest = max(step.start, step.sample - self._memory)
        while self._switches and self._switches[0].sample < oldest:
            self._switches.popleft()
        known = self._history.samples.searchsorted(step.sample, side="right")
        signal, samples = self._history.data[0, :known], self._history.samples[:known]
        times: dict[tuple[str, float], list[int]] = {}
        for sample, name, target in self._switches:
            times.setdefault((name, target), []).append(sample)

        swings = np.zeros((self.output.channel_count, _SHIFTS))
        for target, event in np.ndindex(len(swings), len(_EVENTS)):
            epochs = self._cut(signal, samples, times.get((_EVENTS[event], target + 1), []))
            swings[target] += self._swings(epochs[-self.epochs :], event)
        seen = np.isfinite(swings[:, 0])
        if not seen.any() or not (spread := swings[seen, 1:].std()):
            return np.zeros(len(swings))
        scores = np.where(seen, (swings[:, 0] - swings[seen, 1:].mean()) / spread, 0)
        return np.asarray(_EXPECTED * (scores - _EXPECTED / 2))

    def _swings(self, epochs: Array, event: int) -> Array:
        """At the true latency, and then at others. Noise is the same for any count of epochs."""
        if not len(epochs):
            return np.full(_SHIFTS, np.nan)
        mean, length = epochs.sum(axis=0) / np.sqrt(len(epochs)), len(self._times)
        shifts = np.arange(_SHIFTS)[:, None] * length // _SHIFTS
        trough, peak = (mean[(near + shifts) % length] for near in self._peaks[event])
        return np.asarray(peak.max(axis=1) - trough.min(axis=1))

    def _cut(self, signal: Array, samples: Array, onsets: list[int]) -> Array:
        """The whole and clean epochs, less their baselines, as (epochs, samples)."""
        places = samples.searchsorted(onsets)
        places = places[(places >= -self._offsets[0]) & (places + self._offsets[-1] < len(signal))]
        epochs = signal[places[:, None] + self._offsets]
        epochs = epochs - epochs[:, self._times < 0].mean(axis=1, keepdims=True)
        return np.asarray(epochs[np.abs(epochs).max(axis=1) <= self.limit])

    def _attended_epochs(self, examples: Examples, event: str) -> Array:
        epochs = [np.empty((0, len(self._times)))]
        for group in np.unique(examples.groups):
            own = examples.select(examples.groups == group)
            switches = examples.states[int(own.runs[0])].changes(event)
            onsets = [c.sample for c in switches if c.value == own.labels[0] + 1]
            epochs.append(self._cut(own.data.mean(axis=0), own.samples, onsets))
        return np.concatenate(epochs)

    def _near(self, time: float, reach: float) -> Array:
        distances = np.abs(self._times - time)
        return np.flatnonzero(distances <= max(reach, distances.min()))
