"""Studies

One simulated motor imagery recording stands in for each of 24 subjects. The gain by the clock
needs two idle cores. The gain by processor time holds on a busy computer too: it is the time of
one worker alone, over that of the busier of two and of the process that hands out the work.
The first row misses the aim: each worker's imports weigh on a study of only 12 s.
"""

import os
import shutil
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil
from figures import Figure

from bciloop.operator import api
from bciloop.operator.studies.study import study

CHAIN = "motor-imagery-csp"
SUBJECTS, FEW = 24, 4


@dataclass(frozen=True)
class Effort:
    clock: float
    longest_path: float
    table: bytes


def figures() -> Iterator[Figure]:
    values = {"source.block": "500 ms", "steps": [{"run": "calibration"}]}
    run = api.run(CHAIN, values=values, seed=1, fast=True, single_process=True)["runs"][0]
    files = [shutil.copy(run["file"], f"s{number:02}.bcirun") for number in range(SUBJECTS)]
    api.evaluate(CHAIN, files[:1])  # so that this process's imports count for neither side

    memory: list[tuple[int, int]] = []
    over = threading.Event()
    watcher = threading.Thread(target=_watch, args=(Path("watched"), memory, over))
    watcher.start()
    _effort(files, "watched", 1)
    over.set()
    watcher.join()
    one = _effort(files, "one", 1)  # timed apart, since the watcher slows the process that it is in

    load = f"{os.cpu_count()} cores, load {psutil.getloadavg()[0]:.1f}"
    for name, what in (("cold", "with their start"), ("warm", "once started")):
        two = _effort(files, name, 2)
        assert two.table == one.table
        yield Figure(
            f"Two workers against one, {what}",
            f"{one.clock / two.clock:.2f} x by the clock, "
            f"{one.longest_path / two.longest_path:.2f} x by processor time",
            f"{CHAIN}, {SUBJECTS} subjects, {one.longest_path:.0f} s for one worker; {load}",
            compare="at least 1.6 x",
        )
    few, many = (max(size for done, size in memory if done < n) / 1e6 for n in (FEW, SUBJECTS))
    yield Figure(
        "Memory of a study",
        f"{few:.0f} MB for {FEW} subjects, {many:.0f} MB for {SUBJECTS}",
        "peak resident memory of one process that does all the work",
        compare="no growth",
    )


def _effort(files: list[str], output: str, jobs: int) -> Effort:
    before, began, own = _workers_seconds(), time.perf_counter(), time.thread_time()
    result = study([CHAIN], files, subjects="file", output=output, jobs=jobs)
    clock, own = time.perf_counter() - began, time.thread_time() - own
    used = [seconds - before.get(pid, 0) for pid, seconds in _workers_seconds().items()]
    return Effort(clock, own + max(used, default=0), Path(result["file"]).read_bytes())


def _workers_seconds() -> dict[int, float]:
    return {child.pid: sum(child.cpu_times()[:2]) for child in psutil.Process().children()}


def _watch(folder: Path, memory: list[tuple[int, int]], over: threading.Event) -> None:
    process = psutil.Process()
    while not over.wait(0.02):
        memory.append((len(list(folder.glob("cells/*.json"))), process.memory_info().rss))
