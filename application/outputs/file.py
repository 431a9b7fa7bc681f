"""Messages into a file."""

import os
from pathlib import Path
from typing import Literal

from bciloop.application.outputs.addressing import one_line
from bciloop.modules import Output, Parameter


class File(Output):
    """Adds each message to a UTF-8 file, and has it on the disk before the next."""

    path: str = Parameter("", help="The file; nothing is written without it")
    format: Literal["lines", "text"] = Parameter(
        "lines", help="A line for each message, or the running text with its corrections made"
    )
    neutral: str = Parameter("stop", help="The command that stops a movement")

    _moving: str | None = None
    _written = ""  # in this run: a backspace takes nothing that was in the file before

    @property
    def addressed(self) -> bool:
        return bool(self.path)

    def start(self) -> None:
        self._path = Path(self.path).expanduser()
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._write("")

    def send(self, text: str) -> None:
        if self.format == "lines":
            self._write(one_line(text) + "\n")
            return
        added = text.lstrip("\b")
        kept = max(len(self._written) - (len(text) - len(added)), 0)
        self._write(added, erased=self._written[kept:])
        self._written = self._written[:kept] + added

    def move(self, command: str | None) -> None:
        if command != self._moving:
            self._write(one_line(command or self.neutral) + "\n")
            self._moving = command

    def _write(self, text: str, erased: str = "") -> None:
        with self._path.open("ab") as file:
            if erased:
                file.truncate(max(file.tell() - len(erased.encode()), 0))
            file.write(text.encode())
            file.flush()
            if self._path.is_file():
                os.fsync(file.fileno())
