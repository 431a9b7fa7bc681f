import numpy as np

from bciloop.modules import Block, Filter, Microvolts, Parameter


class SoftClip(Filter):
    """Bends large values toward a limit, so that blinks weigh less."""

    limit: Microvolts = Parameter("60 uV", gt=0, live=True, help="The largest output")

    def process(self, block: Block) -> Block:
        return block.with_data(self.limit * np.tanh(block.data / self.limit))
