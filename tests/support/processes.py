"""Starting the command, and watching its processes from outside."""

import os
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil
from kit import COMMAND

from bciloop.modules import InputError, read


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Launched:
    """`bciloop` as a process, with a temporary folder of its own. All it started ends with it."""

    def __init__(self, *arguments, scratch, before=(), **options):
        self.scratch, self._modules = scratch, {}
        self._log = Path(f"log-{id(self)}")
        with self._log.open("wb") as log:
            self.process = psutil.Popen(
                [*before, *COMMAND, *map(str, arguments)],
                env=os.environ | {"TMPDIR": str(scratch)},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                **options,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(psutil.Error):
            self._modules |= dict(enumerate(self.process.children()))
        for process in (*self._modules.values(), self.process):
            with suppress(psutil.Error):
                process.kill()
        self.process.stdin.close()
        self.process.wait()

    @property
    def output(self):
        return self._log.read_text()

    def modules(self, count=3):
        """The modules' processes by role, once they exist."""

        def found():
            for child in self.process.children():
                with suppress(psutil.Error):
                    words = child.cmdline()
                    if "bciloop.modules.transport.host" in words:
                        self._modules[words[words.index("bciloop.modules.transport.host") + 1]] = (
                            child
                        )
            return len(self._modules) == count

        wait_for(found)
        return dict(self._modules)

    def type(self, line):
        self.process.stdin.write(line.encode() + b"\n")
        self.process.stdin.flush()

    def await_samples(self, count=1, folder="data"):
        """The newest run file, once it has so many samples."""

        def found():
            assert self.process.poll() is None, self.output
            with suppress(InputError, ValueError):
                path = max(Path(folder).rglob("*.bcirun"))
                return read(path).samples >= count and path

        return wait_for(found)

    def finish(self, status=0):
        assert self.process.wait(90) == status, self.output
        assert "Traceback" not in self.output, self.output
        return self.output

    def assert_nothing_left(self):
        assert all(map(is_gone, self._modules.values()))
        assert not list(self.scratch.iterdir())
