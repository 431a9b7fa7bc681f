"""Plug-ins that tell a test where a run is, and misbehave on request."""

import os
import time
from pathlib import Path

import numpy as np

from bciloop.modules import Chunk, Filter, Parameter, Show, Signal, Source, Task
from bciloop.modules.parameters import Configurable


class Probe(Configurable):
    """`hold` names a phase in which it leaves a file, and then waits until that is removed."""

    hold: str = Parameter("")
    fail: str = Parameter("")

    def phase(self, name):
        if name == self.fail:
            raise ZeroDivisionError("planted")
        flag = Path("holding")
        if name == self.hold and not Path("released").exists():
            flag.touch()
            while not Path("released").exists():
                time.sleep(0.01)


class Counter(Source, Probe):
    """A device whose every sample is its own number. `read` lists the blocks that it gave."""

    channels: int = Parameter(2)
    silent_after: int = Parameter(10**9)

    def configure(self):
        self.phase("configure")
        return Signal(tuple(f"c{number}" for number in range(self.channels)), 500)

    def start(self):
        self.phase("start")
        self._sample, self._zero = 0, time.perf_counter()
        self._log = os.open("read", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)

    def read(self):
        if self._sample >= 100:
            self.phase("process")
        if self._sample >= self.silent_after:
            time.sleep(0.1)
            return Chunk(np.empty((self.channels, 0)))
        first, self._sample = self._sample, self._sample + 10
        time.sleep(max(self._zero + self._sample / 500 - time.perf_counter(), 0))
        os.write(self._log, f"{self._sample} {time.monotonic()}\n".encode())
        return Chunk(np.tile(np.arange(first, self._sample, dtype=float), (self.channels, 1)))

    def stop(self):
        self.phase("stop")
        Path("released-device").touch()


class Gain(Filter, Probe):
    gain: float = Parameter(1.0, live=True)
    delay: float = Parameter(0.0)

    def configure(self, signal):
        self.phase("configure")
        return signal

    def start(self):
        self.phase("start")

    def process(self, block):
        if block.start >= 100:
            self.phase("process")
        time.sleep(self.delay)
        if not block.index:
            print("plug-ins may print")
        return block.with_data(self.gain * block.data)

    def stop(self):
        self.phase("stop")


class Drive(Task, Probe):
    """Moves all the time, and lists the blocks that it got in `seen`."""

    def configure(self, control):
        self.phase("configure")

    def start(self):
        self.phase("start")
        self._first = None
        name = os.devnull if self.setting.replaying else "seen"
        self._log = os.open(name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)

    def present(self):
        while True:
            yield Show(0.1, Tick=1)
            yield Show(0.1, Tick=0)

    def process(self, block):
        if block.start >= 100:
            self.phase("process")
        if self._first is None:
            self._first = block.index
        os.write(self._log, f"{block.end}\n".encode())
        self.move("forward")

    def results(self):
        return {"first_block": self._first}

    def stop(self):
        os.close(self._log)
        self.phase("stop")
