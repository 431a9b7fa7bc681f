"""How the power is shared among the channels."""

import numpy as np

from bciloop.modules import Block, Filter, InputError, Signal
from bciloop.signal_processing.spectra.scales import LEAST_POWER


class PowerShares(Filter):
    """Each channel's share of all channels' power, at each frequency of a `spectrum`."""

    def configure(self, signal: Signal) -> Signal:
        if signal.element_unit != "Hz":
            raise InputError("it needs powers. Put spectrum before it.")
        if signal.channel_count < 2:
            raise InputError("it needs at least two channels to share the power.")
        return signal

    def process(self, block: Block) -> Block:
        power = np.abs(block.data)
        return block.with_data(power / np.maximum(power.sum(axis=0), LEAST_POWER))
