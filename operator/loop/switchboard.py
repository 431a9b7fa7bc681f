"""The Operator's end of the modules' lifelines."""

import threading
import time
from dataclasses import dataclass

import msgpack
import zmq

from bciloop.modules.transport.lifeline import BEAT
from bciloop.modules.transport.sockets import ROLES, Socket


@dataclass
class Line:
    """silent: beats since the module was heard. busy: seconds that it has been at one thing."""

    inbox: str = ""
    silent: int = 0
    busy: float = 0.0


class Switchboard(threading.Thread):
    """Answers on a thread of its own, so that a slow disk does not look like a dead Operator."""

    def __init__(self, socket: Socket, own_inbox: str) -> None:
        super().__init__(daemon=True)
        self._socket, self._own_inbox = socket, own_inbox
        self.lines = {role: Line() for role in ROLES}
        self.all_joined = threading.Event()

    def run(self) -> None:
        next_beat = time.perf_counter() + BEAT
        while True:  # until the sockets close
            try:
                if self._socket.poll(max(round((next_beat - time.perf_counter()) * 1000), 1)):
                    self._answer(*self._socket.recv_multipart()[:2])
            except zmq.ContextTerminated:
                break
            if time.perf_counter() >= next_beat:
                next_beat = time.perf_counter() + BEAT
                for line in self.lines.values():
                    line.silent += 1
        self._socket.close()

    def _answer(self, sender: bytes, ping: bytes) -> None:
        try:
            role, inbox, sent, busy = msgpack.unpackb(ping)
            line = self.lines[role]
        except (ValueError, TypeError, KeyError):
            return
        if line.inbox not in ("", inbox):
            return  # a second module for a role that is taken
        line.inbox, line.silent, line.busy = inbox, 0, busy
        pong = msgpack.packb((sent, time.perf_counter(), self._own_inbox))
        self._socket.send_multipart([sender, pong])
        if all(line.inbox for line in self.lines.values()):
            self.all_joined.set()
