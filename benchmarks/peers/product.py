"""bciloop's plug-ins for the same load. The chains are in launcher.toml."""

import load

from bciloop.modules import Chunk, Filter, Show, Signal, Source, Task


class Steady(Source):
    def configure(self):
        return Signal(tuple(map(str, range(load.CHANNELS))), load.SAMPLES / load.PERIOD)

    def start(self):
        self._block, self._pace = load.new_block(), load.paced()

    def read(self):
        return Chunk(load.stamp(self._block)) if next(self._pace, None) else None


class Identity(Filter):
    def process(self, block):
        return block


class Take(Task):
    def start(self):
        self._sink = load.Sink()

    def present(self):
        yield Show(float("inf"))

    def process(self, block):
        self._sink.take(block.data)
