"""Re-referencing."""

from bciloop.modules import Block, Filter, InputError, Parameter, Signal


class Reference(Filter):
    """Subtracts the mean of some channels from every EEG channel."""

    to: list[str] = Parameter(
        [], help='Such as ["A1", "A2"] for linked ears; by default the common average'
    )

    def configure(self, signal: Signal) -> Signal:
        self._eeg = signal.of_type("eeg")
        self._rows = signal.index(self.to) or self._eeg
        if len(self._eeg) < (1 if self.to else 2):
            raise InputError("there are too few EEG channels for a reference.")
        return signal

    def process(self, block: Block) -> Block:
        data = block.data.copy()
        data[self._eeg] -= block.data[self._rows].mean(axis=0)
        return block.with_data(data)
