"""The process that carries one module: `python -m bciloop.modules.transport.host ROLE ADDRESS`."""

import gc
import logging
import os
import shutil
import sys
import threading
import time
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import msgpack
import zmq

from bciloop.modules.transport.lifeline import OPERATOR_LOST, ORPHANED, Lifeline
from bciloop.modules.transport.sockets import TITLES, Sockets

if TYPE_CHECKING:
    from bciloop.modules.transport.links import SocketLinks
    from bciloop.modules.transport.stage import Stage

_GRACE = 0.5  # seconds that an orphan has to end by itself
_MESSAGES_BEFORE_TICK = 64


def stage_class(role: str) -> "type[Stage]":
    found: type[Stage] = getattr(import_module(f"bciloop.{role}.stage"), f"{TITLES[role]}Stage")
    return found


class Host:
    """Serves one run. `folder` is the run's private folder; a module on another host has none."""

    def __init__(self, role: str, address: str, keys: Path | None, folder: Path | None) -> None:
        self._role, self._folder = role, folder
        self._sockets = Sockets(role, address, keys)
        self._inbox, inbox_address = self._sockets.bind(zmq.PULL)
        self._inbox.bind("inproc://inbox")
        self._alarm = self._sockets.create(zmq.PUSH)
        self._alarm.connect("inproc://inbox")
        self._lifeline = Lifeline(self._sockets, inbox_address, self._orphan, remote=not folder)
        self._stage: Stage | None = None
        self._closed = threading.Event()
        self.orphaned = False

    def serve(self) -> None:
        # The lifeline starts before the slow imports, so that a slow start is not taken for death.
        self._lifeline.start()
        from bciloop.modules.transport.links import SocketLinks
        from bciloop.modules.transport.stage import LogForwarder

        make_stage = stage_class(self._role)
        self._lifeline.joined.wait()
        links = SocketLinks(self._sockets, self._inbox, self._lifeline)
        logger, forwarder = logging.getLogger("bciloop"), LogForwarder(links.report)
        logger.setLevel(logging.INFO)
        logger.addHandler(forwarder)
        self._stage = make_stage(links)
        try:
            self._work(self._stage, links)
        finally:
            self._stage.finish()
            logger.removeHandler(forwarder)
            self._closed.set()
            self._lifeline.end()
            self._sockets.close()

    def _work(self, stage: "Stage", links: "SocketLinks") -> None:
        lifeline, overdue = self._lifeline, 0
        while not stage.done:
            seconds = stage.wait()
            overdue = overdue + 1 if seconds is not None and seconds <= 0 else 0
            item = links.receive(seconds) if overdue <= _MESSAGES_BEFORE_TICK else None
            if item is None:
                overdue = 0
            elif isinstance(item, dict) and item["type"] == "ring":
                links.join_ring(item["address"], item["role"])
                continue
            elif isinstance(item, dict) and item["type"] == "hello":
                gc.freeze()  # or a full collection walks all that was imported, in mid-run
            lifeline.busy_since = time.perf_counter()
            stage.handle(item)
            lifeline.busy_since = item = None  # a block in shared memory is let go of

    def _orphan(self) -> None:
        """The Operator is dead or frozen: end, even if the main thread is stuck."""
        self.orphaned = True
        if self._stage:
            self._stage.make_safe()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        header = msgpack.packb({"type": "abort", "reason": OPERATOR_LOST})
        self._alarm.send(b"M\0\0\0" + len(header).to_bytes(4, "little") + header)
        try:
            print(f"error: the Operator is gone, so {TITLES[self._role]} stops.", file=sys.stderr)
        finally:
            if not self._closed.wait(_GRACE) or self._folder:
                os._exit(ORPHANED)


if __name__ == "__main__":
    own_role, operator_address, private_folder, key_folder = sys.argv[1:]
    try:
        host = Host(own_role, operator_address, Path(key_folder), Path(private_folder))
    except ValueError as problem:
        sys.exit(f"error: {TITLES[own_role]}: {problem}")
    host.serve()
    sys.stdout.flush()
    os._exit(0)  # a thread that a driver left running must not keep the process
