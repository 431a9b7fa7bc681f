"""The adaptive mental-task BCI

The chains are as packaged. On recordings, `adaptive` is scored by `bciloop evaluate --window
1.5s:4s` with one run left out and a decision every 500 ms. Their markers are cues, not movement
onsets. The gate leaves few windows of people who blink freely: the AUC of S026 with the gate rests
on about 20 and means nothing, so read the row without the gate.

The simulated drift is a random walk of a size that we chose. The published update alone does worse
here than none, so ours must win in cross-validation against the old model and
a fresh one. That change was made with three simulated people in view, two of them among these.
"""

import tempfile

import numpy as np
from figures import RECORDINGS, Figure
from joblib import Parallel, delayed

from bciloop.operator import api

MOVEMENTS = {
    "BCI2000's three runs": ("motor-bci2000/*.dat", "0=rest,1=move,2=move"),
    "S026, runs 3, 7 and 11": ("motor-physionet/S026R[01][371].edf", "T0=rest,T1=move,T2=move"),
}
DAYS, PEOPLE = 5, 4


def simulate(chain, folder, seed, values, **options):
    options |= {"seed": seed, "fast": True, "single_process": True, "data_dir": folder}
    return api.run(chain, values={"source.block": "1 s"} | values, **options)


def gate_figures(folder):
    check = simulate("artifacts", folder, 1, {"application.rounds": 12})["runs"][-1]["results"]
    value = f"{check['passed']:.1%}; clean ones rejected {check['rejected']:.1%}"
    how = f"check run, {check['trials']} segments"
    yield Figure("`artifacts`, cued artifacts that pass", value, how, compare="under 3%")


def one_person(folder, person):
    """For each later day: the hit rate before its update, after it and frozen; and the games."""
    folder, values = f"{folder}/{person}", {"source.person": person}
    first = simulate("adaptive", folder, 10 * person, values)
    gate = {"run": "calibration", "until": "artifact-gate", "set": {"application": "artifacts"}}
    rates, games = [], [first["runs"][-1]["results"]]
    for day in range(1, DAYS + 1):
        seed, today = 10 * person + day, values | {"source.day": day}
        runs = simulate("adaptive", folder, seed, today, model="last")["runs"]
        after = simulate(
            "adaptive", folder, seed, today | {"steps": [{"run": "test"}]}, model="last"
        )
        steps = [gate, {"train": "calibration", "scores": False}, {"run": "test"}]
        model = first["models"][-1]["file"]
        frozen = simulate(
            "adaptive", f"{folder}/frozen", seed, today | {"steps": steps}, model=model
        )
        scored = (runs[-2], after["runs"][-1], frozen["runs"][-1])
        rates.append([run["results"]["accuracy"] for run in scored])
        games.append(runs[-1]["results"])
    return np.mean(rates, axis=0), [(one["won"], one["games"]) for one in games]


def day_figures(folder):
    people = Parallel(-1)(delayed(one_person)(folder, person) for person in range(PEOPLE))
    before, after, frozen = (
        f"{np.mean(own):.3f} ({', '.join(f'{one:.2f}' for one in own)})"
        for own in np.transpose([rates for rates, _ in people])
    )
    how = f"mean hit rate of four classes over {DAYS} days, for each of {PEOPLE} people"
    title = f"`adaptive`, {DAYS} drifting days"
    yield Figure(
        f"{title}, after the day's update", after, f"a fresh run; {how}", compare=f"frozen {frozen}"
    )
    yield Figure(
        f"{title}, before the day's update",
        before,
        "the feedback run; the same",
        compare="the same",
    )
    games = np.sum([own for _, own in people], axis=0)
    for what, (won, played) in (
        ("the first day", games[0]),
        ("the drifting days", games[1:].sum(0)),
    ):
        yield Figure(f"`adaptive`, games won on {what}", f"{won} of {played}", "the same people")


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
