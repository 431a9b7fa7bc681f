"""The log's last lines, for the page."""

import itertools
import logging
import time
from collections import deque
from typing import Any


class Journal(logging.Handler):
    """Lines are numbered, so that each browser can ask for those that it lacks.

    A line with the `secret` is left out, since the page may be shown to others.
    """

    def __init__(self, secret: str) -> None:
        super().__init__(logging.INFO)
        self._secret = secret
        self._lines: deque[dict[str, Any]] = deque(maxlen=300)
        self._numbers = itertools.count(1)

    def emit(self, record: logging.LogRecord) -> None:
        if self._secret not in (text := record.getMessage()):
            self.add(text, warning=record.levelno >= logging.WARNING)

    def add(self, text: str, *, warning: bool = False) -> None:
        line = {"time": time.time(), "text": text[:2000], "warning": warning}
        self._lines.append(line | {"number": next(self._numbers)})

    def after(self, number: int) -> list[dict[str, Any]]:
        return [line for line in self._lines.copy() if line["number"] > number]
