"""Memory for long files.

The peak resident memory of a command, on a recording and on one ten times as long: 8 channels at
256 Hz with a stimulus every 0.65 s. Replays run in one process, so that one peak covers all parts.
"""

import subprocess
import sys
from pathlib import Path

from figures import Figure

from bciloop.operator import api
from bciloop.operator.export.exporting import export

STIMULI = (150, 1500)
EXPORTS = {"run file": (".edf", ".fif", ".csv"), ".dat": (".vhdr",), "EDF": (".dat",)}
LABELS = ("--labels", "target=target,nontarget=nontarget")

# A child's peak starts from its parent's size, so a small process stands between.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


def peak(*arguments):
    command = [sys.executable, "-P", "-m", "bciloop.operator.cli", *map(str, arguments)]
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, *command], capture_output=True, text=True, check=True
    )
    return float(done.stdout)


def recordings(stimuli):
    values = {"application.stimuli": stimuli, "source.block": "250 ms", "steps": [{"run": "a"}]}
    run = api.run("oddball", values=values, seed=1, fast=True, single_process=True)["runs"][0]
    others = [export(run["file"], f"{stimuli}{ending}")["file"] for ending in (".dat", ".edf")]
    return dict(zip(EXPORTS, [run["file"], *others], strict=True))


def figure(what, peaks):
    return Figure(
        what,
        f"{peaks[0]:.0f} MiB, and {peaks[1]:.0f} MiB",
        "100 s of signal, and 1,000 s",
        compare="no growth",
    )


def figures():
    if sys.platform == "win32":
        return
    short, long = map(recordings, STIMULI)
    api.train("oddball", [short["run file"]], output="model.bcimodel")
    for kind, endings in EXPORTS.items():
        files = short[kind], long[kind]
        for ending in endings:
            peaks = [peak("export", file, Path("out" + ending), "--overwrite") for file in files]
            yield figure(f"Export, {kind} to {ending}", peaks)
        options = ["--chain", "oddball", "--model", "model.bcimodel", *LABELS * (kind == "EDF")]
        options += ["--headless", "--single-process", "--set", "source.block=250ms"]
        yield figure(f"Replay, {kind}", [peak("replay", file, *options) for file in files])
