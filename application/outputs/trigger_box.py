"""Triggers for an amplifier that another program records."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal

from bciloop.modules import Output, Parameter, Seconds
from bciloop.modules.drivers import open_port
from bciloop.modules.states import Stamp

_MOST_DELAY_SECONDS = 0.5
_LATE_SECONDS = 0.05
_VIRTUAL_SECONDS = 60.0  # with --fast, stamps are on a clock of their own, far from ours


class TriggerBox(Output):
    """One byte on a serial port whenever a state is shown with a value other than 0."""

    port: str = Parameter("", help="Such as COM4; nothing is sent without it")
    baud: int = Parameter(115200, gt=0, help="Bits a second")
    model: Literal["brain-products", "biosemi"] = Parameter(
        "brain-products", help="The first holds its lines until reset; the second resets itself"
    )
    pulse: Seconds = Parameter("10 ms", gt=0, le=0.1, help="Length of a trigger, and of a pause")
    states: dict[str, int] = Parameter(
        {"StimulusCode": 0}, help="The states to send, each with what is added to its value"
    )

    _port: Any = None

    @property
    def addressed(self) -> bool:
        return bool(self.port)

    def start(self) -> None:
        self._free_at = 0.0
        self._warned: set[str] = set()
        self._port = open_port(self.port, self.baud, 0)
        self._opened = self.now()
        if self.model == "brain-products":
            self._port.write(b"\x00")

    def mark(self, stamps: Sequence[Stamp]) -> None:
        for shown, name, value in stamps:
            if not value or name not in self.states:
                continue
            code = value + self.states[name]
            if code != int(code) or not 0 < code < 256:
                self._warn_once(name, f"{name} gives {code:g}, but only 1 to 255 can be sent.")
                continue
            if _LATE_SECONDS < self._opened - shown < _VIRTUAL_SECONDS:
                self._warn_once("closed", "the triggers from before the port opened are left out.")
                continue
            # A stamp lies ahead by display.delay: the trigger goes out with the light.
            ahead = max(shown, self._free_at) - self.now()
            time.sleep(min(max(ahead, 0), _MOST_DELAY_SECONDS))
            if self.now() - shown > _LATE_SECONDS:
                self._warn_once("late", f"a trigger was over {_LATE_SECONDS * 1000:g} ms late.")
            self._trigger(int(code))

    def stop(self) -> None:
        port, self._port = self._port, None
        if port is None:
            return
        with port, suppress(OSError):
            if self.model == "brain-products":
                port.write(b"\xff")

    def _trigger(self, code: int) -> None:
        self._port.write(bytes([code]))
        time.sleep(self.pulse)
        if self.model == "brain-products":
            self._port.write(b"\x00")
        self._free_at = self.now() + self.pulse  # or the amplifier could miss the step to 0

    def _warn_once(self, key: str, text: str) -> None:
        if key not in self._warned:
            self._warned.add(key)
            self.warn(text)
