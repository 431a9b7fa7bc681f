"""The shift from a baseline before each trial."""

from bciloop.modules import Block, Filter, Parameter, Seconds, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.checks import require_cue
from bciloop.signal_processing.history import History, late_columns


class Baseline(Filter):
    """Subtracts each channel's mean over the time just before the last onset.

    Before the first onset it subtracts the first column.
    """

    length: Seconds = Parameter("500 ms", gt=0, le=60, help="Length of the baseline")
    delay: Seconds = Parameter(0, ge=0, le=60, help="Time from its end to the onset")
    on: str = Parameter("Trial", help="The state that marks an onset by being set")

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        require_cue("on", self.on, self.paradigm)
        self._length = max(round(self.length * signal.rate), 1)
        self._delay = round(self.delay * signal.rate)
        return signal

    def start(self) -> None:
        late = late_columns(self.input)
        self._history = History(self.input.shape, late + self._length + self._delay)
        self._level: Array | None = None
        self._onsets: list[int] = []

    def process(self, block: Block) -> Block:
        self._onsets = sorted(self._onsets + block.onsets(self.on))
        if not block.count:
            return block
        self._history.add(block)
        if self._level is None:
            self._level = block.data[:, :1].copy()
        shifted = block.data - self._level
        while self._onsets and self._onsets[0] <= block.samples[-1]:
            onset = self._onsets.pop(0)
            end = int(self._history.samples.searchsorted(onset)) - self._delay
            if end > 0:
                before = self._history.data[:, max(end - self._length, 0) : end]
                self._level = before.mean(axis=1, keepdims=True)
                after = block.samples >= onset
                shifted[:, after] = block.data[:, after] - self._level
        return block.with_data(shifted)
