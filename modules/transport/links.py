"""A module's sockets: one inbox, and a way out to the next module and the Operator."""

import math
import threading
import time

import zmq

from bciloop.modules.block import Block
from bciloop.modules.transport import wire
from bciloop.modules.transport.lifeline import Lifeline
from bciloop.modules.transport.sockets import OPERATOR, Socket, Sockets

_LARGE = 65536  # bytes from which ZeroMQ is given the buffer, and not a copy
_FLUSH_MILLISECONDS = 600


class SocketLinks:
    """With one inbox, a module waits in a plain receive, which wakes sooner than a poll."""

    def __init__(self, sockets: Sockets, inbox: Socket, lifeline: Lifeline) -> None:
        self._sockets, self._inbox, self._lifeline = sockets, inbox, lifeline
        self._operator = sockets.connect(zmq.PUSH, lifeline.operator_inbox, OPERATOR)
        self._operator.linger = _FLUSH_MILLISECONDS
        self._lock = threading.Lock()  # other threads report log records
        self._timeout = -1

    @property
    def offset(self) -> float:
        return self._lifeline.offset

    def now(self) -> float:
        return time.perf_counter() + self._lifeline.offset

    def join_ring(self, address: str, role: str) -> None:
        self._next = self._sockets.connect(zmq.PUSH, address, role)
        # The Source has ended by the time that the Application does, and needs nothing more.
        self._next.linger = 0 if role == "source" else _FLUSH_MILLISECONDS

    def receive(self, seconds: float | None) -> Block | wire.Message | None:
        """The next item, or None once the time is up."""
        timeout = -1 if seconds is None else max(math.ceil(seconds * 1000), 0)
        if timeout != self._timeout:
            self._inbox.set(zmq.RCVTIMEO, timeout)
            self._timeout = timeout
        try:
            return wire.decode(self._inbox.recv())
        except zmq.Again:
            return None

    def forward(self, item: Block | wire.Message, *, record: bool = False) -> None:
        payload = wire.encode_block(item) if isinstance(item, Block) else wire.encode(item)
        copy = len(payload) < _LARGE
        if record:
            with self._lock:
                self._operator.send(payload, 0, copy)
        self._next.send(payload, 0, copy)

    def report(self, item: Block | wire.Message) -> None:
        payload = wire.encode_report(item)
        with self._lock:
            self._operator.send(payload, 0, len(payload) < _LARGE)
