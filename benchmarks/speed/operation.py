"""Start-up, replay and memory.

At `--speed max` a recording made elsewhere goes in blocks of 250 ms. In the file's own blocks of
8 samples the aim is missed: the profile shows a fixed cost for each block, chiefly the set-up of
SciPy's `sosfilt` and this file's dozen eye-tracker state changes a block.
"""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from contest import BCILOOP
from figures import RECORDINGS, Figure

from bciloop.modules import read
from bciloop.operator import api

QUIET = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def figures():
    yield start_up()
    yield from replay_speed()
    yield from memory()
    yield at_rest()


def start_up():
    ratios, seconds = [], []
    for number in range(5):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", "import scipy.signal"], check=True)
        reference, began = time.perf_counter() - began, time.perf_counter()
        folder = f"start{number}"
        command = ["run", "--headless", "--set", "steps=[]", "--set", "duration=0.3s"]
        subprocess.run([*BCILOOP, *command, "--data-dir", folder], check=True, **QUIET)
        (file,) = Path(folder).rglob("*.bcirun")
        seconds.append(next(read(file).messages("timing"))["rows"][0, -1] - began)
        ratios.append(seconds[-1] / reference)
    return Figure(
        "From the command to the first block at the task",
        f"{np.median(seconds):.2f} s, {np.median(ratios):.2f} × `import scipy.signal`",
        "The speller chain; median of 5, in turn with the import",
        compare="at most 2.5 ×",
    )


def replay_speed():
    folder = RECORDINGS / "p300-bci2000"
    api.train("speller", [folder / "eeg3_1.dat"], output="model")
    recording = read(folder / "eeg3_2.dat")
    for what, values in (
        ("", {}),
        (", in its own blocks of 8 samples", {"source.block": "31.25 ms"}),
    ):
        speeds = []
        for _ in range(3):
            result = api.replay(
                recording.path, chain="speller", model="model", headless=True, values=values
            )
            speeds.append(recording.samples / recording.rate / result["timing"]["seconds"])
        yield Figure(
            f"Replay of eeg3_2.dat through the speller{what}",
            f"{np.median(speeds):.0f} × real time",
            "Four processes at `--speed max`, from the first block to the last; median of 3",
            real=True,
            compare="100 ×",
        )


def memory():
    model = api.run("speller", fast=True, seed=1, single_process=True)["models"][0]["file"]
    peaks = {}
    for minutes in (2, 20):
        settings = ["--set", f"application.copy={'MEMORY' * 40}", "--set", f"duration={minutes}min"]
        folder = f"memory{minutes}"
        peaks["run", minutes] = _peaks(
            "run", "--fast", "--model", model, "--data-dir", folder, *settings
        )
        (file,) = Path(folder).rglob("*.bcirun")
        peaks["replay", minutes] = _peaks("replay", file, "--verify", "--headless")
        peaks["info", minutes] = _peaks("info", file)
    for command in ("run", "replay", "info"):
        short, long = peaks[command, 2], peaks[command, 20]
        yield Figure(
            f"Memory of `{command}` for ten times the length",
            f"{max(long / short) - 1:+.1%} in the process that grew most; the largest had "
            f"{long.max() / 2**20:.0f} MiB",
            "Peak resident memory of each process; the speller for 2 and for 20 minutes",
            compare="under 10%",
        )


def at_rest():
    with api.prepare("speller", values={"steps": []}, headless=True) as session:
        session.start()
        processes = [psutil.Process(), *psutil.Process().children()]
        time.sleep(2)
        before = sum(sum(one.cpu_times()[:2]) for one in processes)
        time.sleep(15)
        used = sum(sum(one.cpu_times()[:2]) for one in processes) - before
    return Figure(
        "Processor time of the speller in real time",
        f"{used / 15:.1%} of one core",
        "All four processes together, headless, for 15 s",
    )


def _peaks(*arguments):
    peaks = {}
    with psutil.Popen([*BCILOOP, *map(str, arguments)], **QUIET) as leader:
        while leader.poll() is None:
            with suppress(psutil.Error):
                for one in (leader, *leader.children()):
                    if one is leader or "bciloop.modules.transport.host" in one.cmdline():
                        peaks[one.pid] = max(peaks.get(one.pid, 0), one.memory_info().rss)
            time.sleep(0.02)
    if leader.returncode:
        raise RuntimeError(f"bciloop {arguments} failed")
    return np.array([peaks[pid] for pid in sorted(peaks)])
