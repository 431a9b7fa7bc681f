"""The gate in front of another chain, and a later day of the adaptive one."""

from pathlib import Path

from kit import assert_replays_exactly, simulate

from bciloop.modules.formats.model_file import Model
from bciloop.operator import api

GATE = {"until": "artifact-gate", "set": {"application.use": "artifacts"}}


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
