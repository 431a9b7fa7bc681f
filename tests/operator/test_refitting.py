"""Training again during a run."""

from pathlib import Path

import numpy as np
import pytest
from kit import assert_replays_exactly
from processes import wait_for

from bciloop.modules import read
from bciloop.modules.formats.model_file import Model
from bciloop.operator import api
from bciloop.operator.reports.contents import open_contents
from bciloop.operator.reports.sections import feature_ranking

QUICK = {"source.block": "250 ms", "source.strength": 2, "best-features.search": "rank"} | {
    f"application.{key}": value
    for key, value in {"pause": "500 ms", "jitter": 0, "ready": 0, "result": 0}.items()
}
STEPS = [{"run": "calibration"}, {"train": "calibration", "scores": False}]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    values = QUICK | {"application.trials": 12, "steps": STEPS}
    folder = tmp_path_factory.mktemp("calibration")
    done = api.run(
        "centre-out", values=values, seed=1, fast=True, single_process=True, data_dir=folder
    )
    return done["models"][0]["file"]


def reach(model, **options):
    values = QUICK | {"application.trials": 3, "steps": [{"run": "reaching"}]}
    return api.run("centre-out", values=values, model=model, seed=1, fast=True, **options)["runs"][
        0
    ]


def takeovers(file):
    blocks = read(file).recorded_blocks()
    return {b.start: b.updates["model"] for b in blocks if b.updates and "model" in b.updates}


def control(file):
    return np.hstack([block.data for block in read(file).controls()])


def test_on_the_virtual_clock_one_process_and_four_refit_alike(model):
    one, four = reach(model, single_process=True), reach(model)

    decided = [decision["sample"] for decision in read(one["file"]).messages("decision")]
    assert list(takeovers(one["file"]))[:2] == [sample + 256 for sample in decided[:2]]
    assert list(takeovers(four["file"])) == list(takeovers(one["file"]))
    assert np.array_equal(control(four["file"]), control(one["file"]))
    assert_replays_exactly(four)


def test_without_its_calibration_the_model_stays_and_says_so_once(model, caplog):
    moved = Model.load(Path(model))
    moved.about["files"] = ["gone.bcirun"]
    moved.save(Path("moved.bcimodel"))

    kept, refitted = (reach(one, single_process=True) for one in ("moved.bcimodel", model))

    assert caplog.text.count("gone.bcirun, which is no longer there") == 1
    assert not takeovers(kept["file"])
    same = (control(kept["file"]) == control(refitted["file"])).all(axis=0)
    assert same.tolist() == [True, False, False]


def test_in_real_time_blocks_flow_while_it_fits_and_the_replay_is_exact(model):
    values = QUICK | {"application.trials": 0, "steps": [{"run": "reaching"}]}

    def decided_by_a_new_model():
        file = next(Path().rglob("*.bcirun"))
        first = min(takeovers(file), default=np.inf)
        return any(one["sample"] > first for one in read(file).messages("decision"))

    with api.prepare("centre-out", values=values, model=model, headless=True) as session:
        session.start()
        wait_for(decided_by_a_new_model, 150)
    run = session.wait().runs[0]

    asked = next(read(run["file"]).messages("refit"))["sample"]
    assert min(takeovers(run["file"])) > asked
    assert not run["timing"]["gaps"]
    assert_replays_exactly(run)


def test_the_models_report_ranks_the_hand_areas_first(model):
    chosen, plot, table = feature_ranking.section(open_contents(Path(model), {})).parts

    distances = [float(distance) for _, distance, _ in table.rows]
    assert len(distances) == 14 * 8 and distances == sorted(distances, reverse=True)
    best = [name for name, _, _ in table.rows[:4]]
    assert chosen == f"Chosen: {', '.join(best)}."
    assert {name.split()[0] for name in best} & {"C3", "C4"}
    assert "by channel and frequency" in plot.caption
