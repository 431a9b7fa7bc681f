"""Writing the run file."""

import os
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from bciloop.modules.errors import RunError
from bciloop.modules.formats import run_file
from bciloop.modules.formats.records import frame
from bciloop.modules.transport import wire
from bciloop.modules.transport.stage import Mode
from bciloop.operator.loop.installation import installation
from bciloop.operator.loop.plan import Plan, Setup

SYNC_SECONDS = 0.5
_LARGE = 65536


def run_header(plan: Plan, setup: Setup, mode: Mode, screen: dict[str, Any]) -> wire.Message:
    """All that a replay needs beside the blocks."""
    return {
        "subject": plan.subject,
        "run": plan.name,
        "started": datetime.now().astimezone().isoformat(timespec="seconds"),
        "seed": mode.seed,
        "pace": mode.pace,
        "simulated": setup.simulated,
        "chain": setup.entries,
        "signal": asdict(setup.signal),
        "control": asdict(setup.control),
        "paradigm": asdict(setup.paradigm),
        "screen": screen,
        "model": plan.model and plan.model.to_message(),
        "installation": installation(),
    }


class Recorder:
    """Hands each record to the system at once, so that it outlives this process.

    A thread has it put on the disk twice a second, so that it outlives the power too.
    """

    def __init__(self, path: Path, header: wire.Message) -> None:
        self.path = path
        self._file = path.open("ab", buffering=0)
        self._error: OSError | None = None
        self._closed = threading.Event()
        self._syncer = threading.Thread(target=self._keep_syncing, daemon=True)
        self._syncer.start()
        payload = wire.encode({"type": "header", "version": run_file.VERSION, **header})
        # Twice, since without the header no other record could be understood.
        self._write(run_file.MAGIC + (frame(payload) + payload) * 2)

    @property
    def failure(self) -> RunError | None:
        if self._error is None:
            return None
        return RunError(
            f"cannot write {self.path}: {self._error.strerror}. The file holds the run up to "
            "there. Free some space, or choose another --data-dir."
        )

    def write(self, payload: bytes) -> None:
        if len(payload) < _LARGE:
            self._write(frame(payload) + payload)
        else:
            self._write(frame(payload))
            self._write(payload)

    def close(self) -> None:
        self._closed.set()
        self._syncer.join()
        self._file.close()

    def _write(self, content: bytes) -> None:
        if self._error is not None:
            return
        try:
            written = self._file.write(content)
            while written < len(content):
                written += self._file.write(memoryview(content)[written:])
        except OSError as error:
            self._error = error

    def _keep_syncing(self) -> None:
        if os.name == "posix":  # the file's name must be on the disk too
            folder = os.open(self.path.parent, os.O_RDONLY)
            self._sync(folder, vital=False)
            os.close(folder)
        closed = False
        while not closed:
            closed = self._closed.wait(SYNC_SECONDS)
            self._sync(self._file.fileno(), vital=True)

    def _sync(self, descriptor: int, *, vital: bool) -> None:
        try:
            os.fsync(descriptor)
            if sys.platform == "darwin":  # there fsync leaves the data in the drive's own cache
                import fcntl

                with suppress(OSError):  # not every file system can
                    fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        except OSError as error:
            self._error = self._error or (error if vital else None)
