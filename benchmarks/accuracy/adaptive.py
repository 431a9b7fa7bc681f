"""The adaptive mental-task BCI

The chains are as packaged. On recordings, `adaptive` is scored by `bciloop evaluate --window
1.5s:4s` with one run left out and a decision every 500 ms. Their markers are cues, not movement
onsets. The gate leaves few windows of people who blink freely: the AUC of S026 with the gate rests
on about 20 and means nothing, so read the row without the gate.

The simulated drift is a random walk of a size that we chose. The update wins back only a part of
what it costs: the updated model still falls over the days, and many games are not won.
"""

import tempfile

import numpy as np
from figures import RECORDINGS, Figure

from bciloop.operator import api

MOVEMENTS = {
    "BCI2000's three runs": ("motor-bci2000/*.dat", "0=rest,1=move,2=move"),
    "S026, runs 3, 7 and 11": ("motor-physionet/S026R[01][371].edf", "T0=rest,T1=move,T2=move"),
}
DAYS = 5


def simulate(chain, folder, seed, values, **options):
    options |= {"seed": seed, "fast": True, "single_process": True, "data_dir": folder}
    return api.run(chain, values={"source.block": "1 s"} | values, **options)


def gate_figures(folder):
    check = simulate("artifacts", folder, 1, {"application.rounds": 12})["runs"][-1]["results"]
    value = f"{check['passed']:.1%}; clean ones rejected {check['rejected']:.1%}"
    how = f"check run, {check['trials']} segments"
    yield Figure("`artifacts`, cued artifacts that pass", value, how, compare="under 3%")


def day_figures(folder):
    days = [simulate("adaptive", folder, 0, {})]
    first, updated, frozen = days[0]["models"][-1]["file"], [], []
    for day in range(1, DAYS + 1):
        days.append(simulate("adaptive", folder, day, {"source.day": day}, model="last"))
        # The updated model is scored before it has seen the day, and both have the day's gate.
        updated.append(days[-1]["runs"][-2]["results"]["accuracy"])
        steps = [
            {"run": "calibration", "until": "artifact-gate", "set": {"application": "artifacts"}},
            {"train": "calibration", "scores": False},
            {"run": "test"},
        ]
        values = {"source.day": day, "steps": steps}
        runs = simulate("adaptive", f"{folder}/frozen", day, values, model=first)["runs"]
        frozen.append(runs[-1]["results"]["accuracy"])
    yield Figure(
        f"`adaptive`, {DAYS} drifting days, updated model",
        f"{np.mean(updated):.3f} ({', '.join(f'{one:.2f}' for one in updated)})",
        "mean hit rate of four classes in each day's feedback run, before that day's update",
        compare=f"frozen {np.mean(frozen):.3f} ({', '.join(f'{one:.2f}' for one in frozen)})",
    )
    games = [day["runs"][-1]["results"] for day in days]
    won, played = (sum(one[key] for one in games) for key in ("won", "games"))
    yield Figure("`adaptive`, games won", f"{won} of {played}", "the first and those days")


def recorded_figures():
    for name, (pattern, labels) in MOVEMENTS.items():
        files = [file for file in sorted(RECORDINGS.glob(pattern)) if "R13" not in file.name]
        values = {"action-machine.period": "500 ms"}
        scores = api.evaluate("adaptive", files, labels=labels, window="1.5s:4s", values=values)
        value = f"AUC {scores['auc']:.3f}, mean hit rate {scores['accuracy']:.3f}"
        how = f"{name}, the {scores['trials']} windows that pass the gate"
        yield Figure("`adaptive`, movement against rest", value, how, True)

        # The gate leaves few windows of people who blink freely, so here is the rest of the chain.
        values |= {"artifact-gate.use": "channels"}
        scores = api.evaluate("adaptive", files, labels=labels, window="1.5s:4s", values=values)
        value = f"AUC {scores['auc']:.3f}, mean hit rate {scores['accuracy']:.3f}"
        how = f"{name}, all {scores['trials']} windows"
        yield Figure("`adaptive` without the gate, movement against rest", value, how, True)


def figures():
    with tempfile.TemporaryDirectory() as folder:
        yield from gate_figures(folder)
        yield from day_figures(folder)
    if RECORDINGS.is_dir():
        yield from recorded_figures()
