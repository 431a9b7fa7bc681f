"""The power of band-passed stretches."""

from bciloop.modules import Block, Filter, Parameter, Signal
from bciloop.signal_processing.checks import require_stretches
from bciloop.signal_processing.spectra.scales import Scale, scaled


class BandPower(Filter):
    """The variance of each channel in each window or epoch, in square microvolts.

    The band is that of the `bandpass` or `filter-bank` before the windows.
    """

    scale: Scale = Parameter("log", help="The power, its root, or its natural logarithm")

    def configure(self, signal: Signal) -> Signal:
        require_stretches(signal)
        return signal.as_features(signal.channels)

    def process(self, block: Block) -> Block:
        if not block.count:
            return block.empty(self.output)
        return block.with_data(scaled(block.data.var(axis=1), self.scale))
