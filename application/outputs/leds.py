"""Flickering LEDs on a serial line."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from bciloop.application.outputs.courier import RENEW_SECONDS
from bciloop.modules import Block, Output, Parameter
from bciloop.modules.drivers import open_port
from bciloop.modules.states import Stamp

_OFF = "0"


class Leds(Output):
    """Tells a device, which keeps the time itself, at which frequencies its LEDs are to flicker.

    A line "10 11 12 13" gives the hertz of each LED, and "0" turns all off. While they are on, the
    line comes again with the blocks, at most every 100 ms, so that the device can turn them off
    when it hears nothing more.
    """

    port: str = Parameter("", help="Such as COM4; nothing is sent without it")
    baud: int = Parameter(115200, gt=0, help="Bits a second")

    _port: Any = None

    @property
    def addressed(self) -> bool:
        return bool(self.port)

    def start(self) -> None:
        names = [name.removesuffix("Hz") for name in self.control.channels if name.endswith("Hz")]
        if not names:
            raise OSError("the control signal names no frequencies: use it with ssvep")
        self._frequencies = " ".join(names)
        # Marks come sooner than blocks, but only blocks tell a restarted line how things stand.
        self._marked: dict[str, float] = {}
        self._followed: dict[str, float] = {}
        self._said, self._said_at = "", 0.0
        self._port = open_port(self.port, self.baud, 0)
        self._tell()

    def mark(self, stamps: Sequence[Stamp]) -> None:
        self._marked |= {name: value for _, name, value in stamps if name in ("Leds", "Paused")}
        self._tell()

    def follow(self, block: Block) -> None:
        self._followed = block.states
        self._tell()

    def stop(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with port, suppress(OSError):
                port.write(f"{_OFF}\n".encode())

    def _tell(self) -> None:
        states = self._followed | self._marked
        on = states.get("Leds") and not states.get("Paused")
        line, now = self._frequencies if on else _OFF, time.perf_counter()
        if line != self._said or (on and now - self._said_at >= RENEW_SECONDS):
            self._port.write(f"{line}\n".encode())
            self._said, self._said_at = line, now
