"""BCI2000's AppConnector: states and the control signal as lines of text over UDP."""

import ipaddress
import math
import re
import select
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from bciloop.application.outputs.addressing import split_address, udp_socket
from bciloop.application.outputs.signal_input import signal_place
from bciloop.modules import Block, Output, Parameter, ParameterError
from bciloop.modules.plugins.source import LOOP_STATES
from bciloop.modules.signal import Array

# Programs written for BCI2000 expect these in every block, whether or not they were ever set.
_USUAL_STATES = ("StimulusCode", "StimulusType", "TargetCode", "ResultCode", "Feedback")
_NAME = re.compile(r"[A-Za-z_]\w{0,63}|Signal\(\d{1,5},\d{1,5}\)", re.ASCII)
_MOST_NAMES = 256
_MOST_WARNINGS = 5


class AppConnector(Output):
    """Sends every state and the control signal after each block, and takes in allowed ones."""

    address: list[str] = Parameter([], help="host:port to send to, one or more")
    listen: str = Parameter("", help="host:port to take input at, as 127.0.0.1:20320")
    allow: list[str] = Parameter([], help='The states and Signal(c,e) to take in, or "*" for all')

    _resources: ExitStack | None = None

    @property
    def addressed(self) -> bool:
        for address in self.address:
            split_address(address)
        if self.listen and split_address(self.listen, "listen") and not self.allow:
            raise ParameterError(
                "allow", 'is empty, so nothing would come in. Name states, or "*".'
            )
        if self.allow and not self.listen:
            raise ParameterError("listen", "needs a value, as 127.0.0.1:20320, to take input.")
        for name in self._allowed - {"*"}:
            if not _NAME.fullmatch(name) or name in LOOP_STATES:
                raise ParameterError("allow", f'has "{name}", which cannot be set from outside.')
        return bool(self.address or self.listen)

    @property
    def _allowed(self) -> set[str]:
        # On the command line, a list is split at the comma of Signal(1,0) too.
        return set(re.split(r",(?!\d+\))", ",".join(self.allow).replace(" ", ""))) - {""}

    def start(self) -> None:
        self._states: dict[str, float] = dict.fromkeys(_USUAL_STATES, 0)
        self._running = False
        self._peers: list[tuple[socket.socket, Any]] = []
        self._resources = resources = ExitStack()
        for address in self.address:
            own, peer = udp_socket(address)
            self._peers.append((resources.enter_context(own), peer))
        if self.listen:
            self._start_listening(resources)

    def follow(self, block: Block) -> None:
        if not self._peers:
            return
        passing = self._advance(block)
        if self._states.get("Paused"):
            self._rest()
            return
        self._running = True
        self._send([*passing, *(self._states | {"Running": 1}).items(), *self._signal(block)])

    def stop(self) -> None:
        if self._resources:
            with self._resources, suppress(OSError):
                self._rest()

    def _advance(self, block: Block) -> list[tuple[str, float]]:
        """Bring the states to the block's end. Gives the values that did not last until then."""
        changes = [(name, value) for _, name, value in block.changes]
        self._states = dict.fromkeys(self._states, 0) | block.states | dict(changes)
        self._states = {name: value for name, value in self._states.items() if "(" not in name}
        return [(name, value) for name, value in changes if self._states.get(name, value) != value]

    def _signal(self, block: Block) -> Iterator[tuple[str, float]]:
        """The newest column, or each one where they follow events."""
        for column in block.trials[-1:] if self.control.rate else block.trials:
            if np.isfinite(column).all():
                yield from _elements(column)

    def _rest(self) -> None:
        if self._running:
            self._running = False
            self._send([*_elements(np.zeros(self.control.shape)), ("Running", 0)])

    def _send(self, values: list[tuple[str, float]]) -> None:
        for name, value in values:
            line = f"{name} {np.format_float_positional(value, trim='-')}\n".encode()
            for own, peer in self._peers:
                own.sendto(line, peer)

    def _start_listening(self, resources: ExitStack) -> None:
        inlet, place = udp_socket(self.listen)
        resources.enter_context(inlet)
        try:
            inlet.bind(place)
        except OSError as error:
            raise OSError(f"it cannot listen at {self.listen}: {error.strerror}") from None
        if not ipaddress.ip_address(place[0]).is_loopback:
            self.warn(f"anyone who can reach {self.listen} can set the allowed states.")
        alarm, bell = map(resources.enter_context, socket.socketpair())
        listener = threading.Thread(target=self._take_input, args=(inlet, alarm), daemon=True)
        listener.start()
        resources.callback(listener.join)
        resources.callback(bell.send, b"\0")

    def _take_input(self, inlet: socket.socket, alarm: socket.socket) -> None:
        allowed, taken, complaints = self._allowed, set[str](), set[str]()
        while alarm not in select.select([inlet, alarm], [], [])[0]:
            for line in inlet.recv(2**16).decode("ascii", "replace").splitlines():
                try:
                    if line.strip():
                        self.set_state(*self._checked(line, allowed, taken))
                except ValueError as error:
                    if len(complaints) < _MOST_WARNINGS and str(error) not in complaints:
                        complaints.add(str(error))
                        self.warn(f"input was ignored: {error}.")

    def _checked(self, line: str, allowed: set[str], taken: set[str]) -> tuple[str, float]:
        name, value = _parse(line)
        if name in LOOP_STATES or not allowed & {name, "*"}:
            raise ValueError(f"{name} is not allowed")
        if name.startswith("Signal(") and signal_place(name, self.control) is None:
            raise ValueError(f"the control signal has no {name}; both count from 0")
        if name not in taken and len(taken) >= _MOST_NAMES:
            raise ValueError(f"there are more than {_MOST_NAMES} names")
        taken.add(name)
        return name, value


def _parse(line: str) -> tuple[str, float]:
    with suppress(ValueError):
        name, text = line.split()
        value = float(text)
        if _NAME.fullmatch(name) and math.isfinite(value):
            return name, int(value) if value.is_integer() and abs(value) < 2**53 else value
    raise ValueError(f"{line[:40]!r} is not a name, a blank and a number")


def _elements(column: Array) -> Iterator[tuple[str, float]]:
    for (channel, element), value in np.ndenumerate(column.reshape(len(column), -1)):
        yield f"Signal({channel},{element})", value
