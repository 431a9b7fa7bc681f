"""Recovery from a crash."""

import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
from contest import BCILOOP
from figures import ROOT, Figure

from bciloop.modules import read

ROLES = ("source", "signal_processing", "application")
COMMAND = [*BCILOOP, "run", "--headless", "--config", str(ROOT / "tests/support/probes.toml")]


def figures():
    for harm, number in (("killed", signal.SIGKILL), ("frozen", signal.SIGSTOP)):
        outcomes = {victim: _harm(victim, number) for victim in (*ROLES, "operator")}
        seconds, lost = outcomes.pop("operator")
        yield Figure(
            f"A module is {harm}",
            f"the others end within {max(own for own, _ in outcomes.values()):.1f} s",
            "The worst of the three, in mid-run",
            compare="3 s",
        )
        yield Figure(
            f"The Operator is {harm}",
            f"the others end within {seconds:.1f} s; the file lacks the last {lost * 1000:.0f} ms",
            "Of the samples read before the signal was sent",
            compare="3 s; 100 ms",
        )


def _harm(victim, number):
    folder = Path(f"{victim}-{number}")
    folder.mkdir()
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with psutil.Popen(COMMAND, cwd=folder, **quiet) as operator:
        while not (folder / "seen").exists() or not (folder / "seen").stat().st_size:
            time.sleep(0.05)
        time.sleep(1)
        processes = {child.cmdline()[4]: child for child in operator.children()}
        processes["operator"] = operator
        processes.pop(victim).send_signal(number)
        harmed = time.monotonic()
        while any(map(_alive, processes.values())):
            time.sleep(0.02)
        seconds = time.monotonic() - harmed
        if operator.poll() is None:
            operator.kill()
    given = np.loadtxt(folder / "read")
    recording = read(next(folder.rglob("*.bcirun")))
    return seconds, max(
        given[given[:, 1] < harmed, 0].max() - recording.samples, 0
    ) / recording.rate


def _alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
