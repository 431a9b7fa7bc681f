"""Lab Streaming Layer through pylsl. Run it only in a network namespace that has just loopback."""

import time
from multiprocessing import get_context

import load
import numpy as np

CONFIG = """
[multicast]
ResolveScope = machine
[ports]
IPv6 = disable
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""


def library():
    import pylsl

    pylsl.set_config_content(CONFIG)
    return pylsl


def outlet(name):
    lsl = library()
    info = lsl.StreamInfo(name, "EEG", load.CHANNELS, load.SAMPLES / load.PERIOD, "float32", name)
    made = lsl.StreamOutlet(info, load.SAMPLES, max_buffered=2)
    made.wait_for_consumers(60)
    return made


def blocks(name):
    lsl = library()
    inlet = lsl.StreamInlet(lsl.resolve_byprop("name", name, timeout=60)[0], max_buflen=2)
    block = np.empty((load.SAMPLES, load.CHANNELS), np.float32)
    for _ in range(load.WARM_BLOCKS + load.BLOCKS):
        inlet.pull_chunk(timeout=10, max_samples=load.SAMPLES, dest_obj=block)
        yield block


def source():
    out, block = outlet("first"), np.ascontiguousarray(load.new_block().T)
    for _ in load.paced():
        out.push_chunk(load.stamp(block))
    time.sleep(0.5)


def middle():
    out = outlet("second")
    for block in blocks("first"):
        out.push_chunk(block)
    time.sleep(0.3)


def sink():
    taker = load.Sink()
    for block in blocks("second"):
        taker.take(block)


if __name__ == "__main__":
    for stage in (source, middle, sink):
        get_context("spawn").Process(target=stage).start()
