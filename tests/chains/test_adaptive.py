"""The gate in front of another chain; the adaptive one on a later day, and evaluated."""

import csv
from pathlib import Path

from kit import assert_replays_exactly, bciloop_json, simulate

from bciloop.modules.formats.model_file import Model
from bciloop.operator import api

GATE = {"until": "artifact-gate", "set": {"application.use": "artifacts"}}
EARLESS = ["Fp1", "C3", "C4", "P3"]


def training_run(strength, trials):
    values = {"source": {"block": "1 s", "channels": EARLESS, "blinks": 0, "strength": strength}}
    values |= {"application": {"mode": "training", "trials": trials}, "steps": [{"run": "cues"}]}
    return simulate("adaptive", values)[0]["file"]


def test_gate_calibrates_in_front_of_the_speller():
    steps = [
        {"run": "artifacts", **GATE},
        {"train": "artifacts", "scores": False},
        {"run": "calibration", "set": {"application.copy": "WATER"}},
        {"train": "calibration", "scores": False},
        {"run": "spelling", "set": {"application.copy": "HI"}},
    ]
    values = {"signal_processing": ["artifact-gate", "bandpass", "epochs", "lda"], "steps": steps}
    values |= {"source.block": "500 ms", "source.strength": 3, "application.repetitions": 8}
    last = simulate("speller", values | {"source.responses.artifacts.clenches": 4})[-1]
    assert last["results"]["text"] == "HI"
    assert_replays_exactly(last)


def test_later_day_renews_the_gate_and_the_spheres_but_keeps_the_features():
    values = {"source.block": "1 s", "windows.step": "1 s", "source.strength": 2}
    values |= {"application.trials": 9, "application.games": 1, "application.limit": 4}
    options = {"fast": True, "single_process": True}
    first = api.run("adaptive", values=values, seed=1, **options)
    later = api.run("adaptive", values=values | {"source.day": 1}, model="last", seed=2, **options)

    old, new = (Model.load(Path(day["models"][-1]["file"])).learned for day in (first, later))
    assert [len(day["runs"]) for day in (first, later)] == [5, 4]
    assert (old["space-frequency"]["filters_"] == new["space-frequency"]["filters_"]).all()
    assert (old["artifact-gate"]["clean_"] != new["artifact-gate"]["clean_"]).all()
    for before, after in zip(*(m["kernel-spheres"]["spheres_"] for m in (old, new)), strict=True):
        assert before["width"] == after["width"] and before["limit"] != after["limit"]
    assert_replays_exactly(later["runs"][2])


def test_it_scores_chance_without_a_response():
    values = {"windows.step": "1 s", "action-machine.period": "1 s", "kernel-spheres.width": 4}
    silent, strong = (
        api.evaluate("adaptive", [training_run(strength, 24)], values=values) for strength in (0, 2)
    )
    assert strong["accuracy"] > 0.6 and strong["auc"] > 0.85
    assert 0.1 < silent["accuracy"] < 0.4 and 0.35 < silent["auc"] < 0.65


def test_a_grid_compares_window_lengths_and_periods():
    files = [training_run(2, 12)]
    grid = "windows.length/action-machine.period=0.5s/0.5s,3s/3s"
    options = ("--grid", grid, "--set", "kernel-spheres.width=4", "--jobs", 1)
    result = bciloop_json("evaluate", "adaptive", *files, *options)

    with open(result["file"], encoding="utf-8", newline="") as table:
        short, long = csv.DictReader(table)
    assert (short["windows.length"], long["action-machine.period"]) == ("0.5s", "3s")
    # A cue holds nine short windows. A cue or a break holds at most one long one.
    assert int(short["trials"]) >= 9 * 12 and 0 < int(long["trials"]) <= 2 * 12
    assert float(short["accuracy"]) > 0.4
