"""A module's line to the Operator: it shows that both are alive, and aligns their clocks."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable

import msgpack
import zmq

from bciloop.modules.transport.sockets import OPERATOR, Sockets

BEAT = 0.2  # seconds

# Silence is counted in beats, not by the clock: where the whole machine stalls, nobody is blamed.
SILENT_BEATS = 8

ORPHANED = 3  # the exit status of a module that lost its Operator
OPERATOR_LOST = (
    f"the Operator did not answer for {SILENT_BEATS * BEAT:.1f} s, so the modules stopped."
)


class Lifeline(threading.Thread):
    """Asks the Operator for its time at every beat, and calls `orphaned` if no answer comes."""

    def __init__(
        self, sockets: Sockets, inbox: str, orphaned: Callable[[], None], *, remote: bool
    ) -> None:
        super().__init__(daemon=True)
        self._socket = sockets.connect(zmq.DEALER, sockets.address, OPERATOR)
        self._role, self._inbox, self._orphaned, self._remote = (
            sockets.role,
            inbox,
            orphaned,
            remote,
        )
        self._exchanges: deque[tuple[float, float]] = deque(maxlen=50)
        self._ended = threading.Event()
        self.joined = threading.Event()
        self.operator_inbox = ""
        self.offset = 0.0  # add it to this host's clock to get the Operator's
        self.busy_since: float | None = None

    def run(self) -> None:
        silent = 0
        while not self._ended.is_set():
            started = time.perf_counter()
            if self._exchange(started):
                silent = 0
            elif self.joined.is_set() or not self._remote:  # one started by hand waits
                silent += 1
            if silent >= SILENT_BEATS:
                self._orphaned()
                return
            hurry = self._remote and 0 < len(self._exchanges) < 10
            self._ended.wait(0 if hurry else started + BEAT - time.perf_counter())

    def end(self) -> None:
        self._ended.set()
        self.join()

    def _exchange(self, sent: float) -> bool:
        since = self.busy_since
        ping = (self._role, self._inbox, sent, sent - since if since else 0.0)
        if self._socket.poll(0, zmq.POLLOUT):
            self._socket.send(msgpack.packb(ping))
        if not self._socket.poll(math.ceil(BEAT * 1000)):
            return False

        while self._socket.poll(0):
            asked, answered, self.operator_inbox = msgpack.unpackb(self._socket.recv())
            back = time.perf_counter()
            self._exchanges.append((back - asked, answered - (asked + back) / 2))
        if self._remote:
            self.offset = min(self._exchanges)[1]  # the quickest round trip is the most even
        self.joined.set()
        return True
