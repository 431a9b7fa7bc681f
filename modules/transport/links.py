"""A module's sockets: one inbox, and a way out to the next module and to the Operator."""

import math
import threading
import time

import zmq

from bciloop.modules.block import Block
from bciloop.modules.transport import wire
from bciloop.modules.transport.lifeline import Lifeline
from bciloop.modules.transport.shared import SHARED, SharedSlots
from bciloop.modules.transport.sockets import OPERATOR, Socket, Sockets

_LARGE = 131072  # bytes from which a block is worth sharing
_FLUSH_MILLISECONDS = 600

# After a pause between blocks the processor's caches are cold, and each layer of Python counts.
_send = zmq.backend.Socket.send
_EVENTS, _READABLE = int(zmq.EVENTS), int(zmq.POLLIN)


class SocketLinks:
    """With one inbox, a module waits in a plain receive, which wakes sooner than a poll."""

    def __init__(self, sockets: Sockets, inbox: Socket, lifeline: Lifeline) -> None:
        self._sockets, self._inbox, self._lifeline = sockets, inbox, lifeline
        self._operator = sockets.connect(zmq.PUSH, lifeline.operator_inbox, OPERATOR)
        self._operator.linger = _FLUSH_MILLISECONDS
        self._lock = threading.Lock()  # other threads report log records
        self._timeout = -1
        self._slots = SharedSlots(sockets.folder, sockets.role) if sockets.folder else None
        self.relaying = False

    @property
    def offset(self) -> float:
        return self._lifeline.offset

    def now(self) -> float:
        return time.perf_counter() + self._lifeline.offset

    def join_ring(self, address: str, role: str) -> None:
        self._next, self._next_role = self._sockets.connect(zmq.PUSH, address, role), role
        # The Source has ended by the time that the Application does, and needs nothing more.
        self._next.linger = 0 if role == "source" else _FLUSH_MILLISECONDS

    def receive(self, seconds: float | None) -> Block | wire.Message | None:
        """The next item, or None once the time is up."""
        timeout = -1 if seconds is None else max(math.ceil(seconds * 1000), 0)
        if not timeout:
            if not self._inbox.get(_EVENTS) & _READABLE:  # type: ignore[operator]
                return None
        elif timeout != self._timeout:
            self._inbox.set(zmq.RCVTIMEO, timeout)
            self._timeout = timeout
        try:
            payload = self._inbox.recv()
            while self.relaying and payload[0] != wire.MESSAGE:
                if self._slots and payload[0] == SHARED:
                    self._slots.pass_on(payload, self._next_role)
                _send(self._next, payload)
                payload = self._inbox.recv()
        except zmq.Again:
            return None
        return wire.decode(
            self._slots.get(payload) if self._slots and payload[0] == SHARED else payload
        )

    def forward(self, item: Block | wire.Message, *, record: bool = False) -> None:
        if not isinstance(item, Block):
            payload = wire.encode(item)
        elif item.data.nbytes < _LARGE:
            payload = wire.encode_block(item)
        else:
            payload = self._share(item, wire.BLOCK, [self._next_role, *[OPERATOR] * record])
        if record:
            with self._lock:
                _send(self._operator, payload)
        _send(self._next, payload)

    def report(self, item: Block | wire.Message) -> None:
        if isinstance(item, Block) and item.data.nbytes >= _LARGE:
            payload = self._share(item, wire.CONTROL, [OPERATOR])
        else:
            payload = wire.encode_report(item)
        with self._lock:
            _send(self._operator, payload)

    def _share(self, block: Block, kind: int, readers: list[str]) -> bytes:
        parts = wire.block_parts(block, kind)
        return (self._slots.put(parts, readers) if self._slots else None) or b"".join(parts)
