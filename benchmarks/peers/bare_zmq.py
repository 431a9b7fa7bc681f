"""The floor: raw frames over pyzmq, with no header."""

from multiprocessing import get_context

import load
import numpy as np
import zmq


def source():
    with zmq.Context() as context, context.socket(zmq.PUSH) as out:
        out.bind("ipc://first")
        out.poll(flags=zmq.POLLOUT)
        block = load.new_block()
        for _ in load.paced():
            out.send(load.stamp(block))


def middle():
    with (
        zmq.Context() as context,
        context.socket(zmq.PULL) as inbox,
        context.socket(zmq.PUSH) as out,
    ):
        out.bind("ipc://second")
        out.poll(flags=zmq.POLLOUT)
        inbox.connect("ipc://first")
        for _ in range(load.WARM_BLOCKS + load.BLOCKS):
            out.send(inbox.recv(copy=False), copy=False)


def sink():
    with zmq.Context() as context, context.socket(zmq.PULL) as inbox:
        inbox.connect("ipc://second")
        taker = load.Sink()
        while not taker.take(np.frombuffer(inbox.recv(copy=False), np.float32)):
            pass


if __name__ == "__main__":
    for stage in (source, middle, sink):
        get_context("spawn").Process(target=stage).start()
