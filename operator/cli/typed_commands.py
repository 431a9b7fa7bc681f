"""Steering a run by lines on standard input."""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from io import FileIO
from typing import TYPE_CHECKING

from bciloop.modules.errors import InputError

if TYPE_CHECKING:
    from bciloop.operator.loop.session import Session

HELP = 'type KEY=VALUE to change a live parameter, or "pause", "resume", "stop" or "note TEXT".'
_PEEK_SECONDS = 0.05

logger = logging.getLogger("bciloop")


def listen_for_commands(session: "Session") -> None:
    if sys.stdin is None or sys.stdin.closed:
        return
    if sys.stdin.isatty():
        try:  # a job in the background would be stopped for reading the terminal
            if os.name == "posix" and os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp():
                return
        except OSError:
            return
    threading.Thread(target=_listen, args=(session,), daemon=True).start()


def _listen(session: "Session") -> None:
    for line in _lines():
        session.await_flow()
        try:
            _obey(session, line)
        except InputError as error:
            logger.warning("%s", error)


def _lines() -> Iterator[str]:
    """Read below Python's buffer, whose lock a waiting thread would hold at exit."""
    pending = b""
    try:
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as typed:
            while more := _read(typed):
                *lines, pending = (pending[-65536:] + more).split(b"\n")
                yield from filter(None, (line.decode(errors="replace").strip() for line in lines))
    except OSError:
        return


def _read(typed: FileIO) -> bytes:
    """On Windows, a read that waits on a pipe holds up imports and the program's end."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        with suppress(OSError):  # it is no pipe, or has been closed
            while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(typed.fileno()))[0]:
                time.sleep(_PEEK_SECONDS)
    return typed.read(4096)


def _obey(session: "Session", line: str) -> None:
    from bciloop.operator.launcher.overrides import parse_assignments

    actions = {"pause": session.pause, "resume": session.resume, "stop": session.stop}
    if line in actions:
        actions[line]()
    elif line.startswith("note "):
        session.note(line.removeprefix("note "))
    elif "=" in line:
        for key, value in parse_assignments([line]).items():
            session.set(key, value)
            logger.info("%s is now %s.", key, value)
    else:
        raise InputError(HELP)
