"""ezmsg, with each unit in a process of its own."""

import asyncio
import time

import ezmsg.core as ez
import load
import numpy as np


class Source(ez.Unit):
    OUT = ez.OutputStream(np.ndarray)

    @ez.publisher(OUT)
    async def publish(self):
        block, start = load.new_block(), time.perf_counter()
        for number in range(1, load.WARM_BLOCKS + load.BLOCKS + 1):
            await asyncio.sleep(max(start + number * load.PERIOD - time.perf_counter(), 0))
            yield self.OUT, load.stamp(block)


class Middle(ez.Unit):
    IN = ez.InputStream(np.ndarray)
    OUT = ez.OutputStream(np.ndarray)

    @ez.subscriber(IN)
    @ez.publisher(OUT)
    async def relay(self, block):
        yield self.OUT, block


class Sink(ez.Unit):
    IN = ez.InputStream(np.ndarray)

    async def initialize(self):
        self.taker = load.Sink()

    @ez.subscriber(IN)
    async def take(self, block):
        if self.taker.take(block):
            raise ez.NormalTermination


if __name__ == "__main__":
    source, middle, sink = Source(), Middle(), Sink()
    ez.run(
        components={"SOURCE": source, "MIDDLE": middle, "SINK": sink},
        connections=((source.OUT, middle.IN), (middle.OUT, sink.IN)),
        process_components=(source, middle, sink),
    )
