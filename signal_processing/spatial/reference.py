"""Re-referencing."""

from bciloop.modules import Block, Filter, InputError, Parameter, Signal
from bciloop.modules.errors import listed


class Reference(Filter):
    """Subtracts the mean of some channels from every EEG channel."""

    to: list[str] = Parameter(
        [], help='Such as ["A1", "A2"] for linked ears; by default the common average'
    )
    prefer: list[str] = Parameter(
        [], help="Without `to`: channels to use if all are there; else the signal stays as it is"
    )

    def configure(self, signal: Signal) -> Signal:
        self._eeg = signal.of_type("eeg")
        self._rows = self._choose(signal)
        return signal

    def process(self, block: Block) -> Block:
        if not self._rows:
            return block
        data = block.data.copy()
        data[self._eeg] -= block.data[self._rows].mean(axis=0)
        return block.with_data(data)

    def _choose(self, signal: Signal) -> list[int]:
        missing = [name for name in self.prefer if signal.find(name) is None]
        if missing and not self.to:
            self.note(f"the input lacks {listed(missing)}, so it keeps its own reference.")
            return []
        named = signal.index(self.to or self.prefer)
        if len(self._eeg) < (1 if named else 2):
            raise InputError("there are too few EEG channels for a reference.")
        return named or self._eeg
