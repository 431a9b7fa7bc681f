"""Messages and commands over a serial line."""

from typing import Any

from bciloop.application.outputs.addressing import one_line
from bciloop.modules import Output, Parameter
from bciloop.modules.drivers import open_port


class Serial(Output):
    """One line of UTF-8 for each message or command, ended by a line feed."""

    port: str = Parameter("", help="As COM3 or /dev/ttyUSB0; nothing is sent without it")
    baud: int = Parameter(115_200, ge=50, help="Bits a second")
    neutral: str = Parameter("stop", help="The command that stops a movement")

    _line: Any = None

    @property
    def addressed(self) -> bool:
        return bool(self.port)

    def start(self) -> None:
        self._line = open_port(self.port, self.baud, 0)

    def send(self, text: str) -> None:
        self._line.write(f"{one_line(text)}\n".encode())

    def move(self, command: str | None) -> None:
        self.send(command or self.neutral)

    def stop(self) -> None:
        if self._line:
            self._line.close()
