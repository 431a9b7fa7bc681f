"""Training and evaluation: no leakage, honest chance levels and intervals, and the online score."""

from pathlib import Path

import numpy as np
import pytest
from kit import simulate
from scipy import stats

from bciloop.modules.formats.model_file import Model
from bciloop.modules.formats.reading import read
from bciloop.modules.scores import Decision
from bciloop.operator import api
from bciloop.operator.launcher.files import Launcher
from bciloop.operator.launcher.overrides import for_playback, overridden
from bciloop.operator.offline import uncertainty
from bciloop.operator.offline.evaluation import evaluate_chain
from bciloop.operator.offline.folds import make_folds

SPELLER = {"source.block": "250 ms", "source.rate": "128 Hz", "application.repetitions": 4}
IMAGERY = {"source.block": "500 ms", "source.rate": "128 Hz", "windows.step": "500 ms"}
IMAGERY |= {f"application.{key}": 0 for key in ("ready", "jitter", "result")}
IMAGERY |= {"application.trials": 20, "steps": [{"run": "calibration"}]}

# Its output is how many of a window's samples it was trained on.
TELLTALE = """
import numpy as np
from bciloop.modules import Filter

class Telltale(Filter):
    def configure(self, signal):
        return signal.as_features(["seen"])

    def fit(self, examples):
        self.seen_ = np.unique(examples.data[0] + 1j * examples.data[1])

    def process(self, block):
        seen = np.isin(block.data[0] + 1j * block.data[1], self.seen_)
        return block.with_data(seen.sum(axis=0, keepdims=True).astype(float))
"""


@pytest.fixture(scope="module")
def spelled(tmp_path_factory):
    return simulate("speller", SPELLER, data_dir=tmp_path_factory.mktemp("spelled"))


@pytest.fixture(scope="module")
def imagined(tmp_path_factory):
    return simulate("motor-imagery", IMAGERY, data_dir=tmp_path_factory.mktemp("imagined"))[0]


def evaluation(name, files, tests=(), **values):
    chain = overridden(for_playback(Launcher().chain(name)), values)
    return evaluate_chain(chain, files, tests, 0, shuffle=False)


def test_no_sample_that_is_scored_was_trained_on(imagined):
    Path("telltale.py").write_text(TELLTALE)
    filters = [{"use": "windows", "length": "2 s", "step": "250 ms"}, {"use": "telltale.py"}]

    done = evaluation("motor-imagery", [imagined["file"]], signal_processing=filters)

    [held_out] = done.held_out
    assert set(held_out.folds) == {0, 1, 2, 3, 4}
    assert not held_out.control.any()
    # The filter can tell: outside its fold, a model has seen whole windows.
    assert done.trainer.fit(make_folds(done.trainer.recordings)[2])[0].data.max() == 256


def test_shuffled_labels_score_chance(spelled):
    files = [run["file"] for run in spelled]
    true = api.evaluate("oddball", files)
    shuffled = [api.evaluate("oddball", files, shuffle_labels=True, seed=k) for k in range(4)]

    assert true["auc_interval"][0] > 0.65
    assert np.mean([one["auc"] for one in shuffled]) == pytest.approx(0.5, abs=0.06)
    assert np.mean([one["accuracy"] for one in shuffled]) == pytest.approx(0.5, abs=0.06)


def test_the_offline_score_is_the_online_one(spelled):
    calibration, spelling = spelled
    recorded = read(spelling["file"])

    done = evaluation(
        "speller", [calibration["file"]], [spelling["file"]], **{"application.repetitions": 4}
    )

    online = np.concatenate([block.data for block in recorded.controls()], axis=-1)
    np.testing.assert_allclose(done.held_out[0].control, online, atol=1e-8)
    choices = [message["choice"] for message in recorded.messages("decision")]
    assert [decision.choice for decision in done.held_out[0].decisions] == choices
    for key in ("accuracy", "trials", "bits_per_minute"):
        assert done.scores[key] == pytest.approx(spelling["results"][key])


@pytest.mark.parametrize(("strength", "warned"), [(0, True), (3, False)])
def test_a_run_warns_of_a_model_that_is_no_better_than_chance(strength, warned, caplog):
    steps = [{"run": "calibration"}, {"train": "calibration"}]
    values = {"source.block": "500 ms", "source.rate": "128 Hz", "application.stimuli": 80}
    simulate("oddball", values | {"source.strength": strength, "steps": steps})

    assert ("no better than chance" in caplog.text) == warned


def test_the_kept_curves_agree_with_the_scores(spelled):
    files = [spelled[0]["file"]]
    api.train("speller", files, output="kept.bcimodel")
    about = Model.load(Path("kept.bcimodel")).about
    findings = about["findings"]

    assert np.mean(findings["roc"]["target"]) == pytest.approx(about["scores"]["auc"], abs=0.015)
    assert sorted(target for target, _, _ in findings["confusion"]) == sorted("WATER")
    assert [row["repetitions"] for row in findings["repetitions"]] == [1, 2, 3, 4]
    forced = {"application.repetitions": 2, "application.confidence": 1, "application.idle": 0}
    twice = api.evaluate("speller", files, values=forced)
    for key in ("accuracy", "bits_per_minute"):
        assert findings["repetitions"][1][key] == pytest.approx(twice[key])


def test_the_pattern_of_imagery_lies_over_the_hand_areas(imagined):
    done = evaluation("motor-imagery", [imagined["file"]], **{"windows.step": "500 ms"})

    patterns = done.findings()["patterns"]

    # Imagining the right hand weakens the rhythms of the left hemisphere.
    values, channels = np.ravel(patterns["values"]), patterns["channels"]
    assert patterns["outputs"] == ["right"]
    assert channels[values.argmin()].split()[0] in ("C3", "C5", "CP3", "FC3")
    assert channels[values.argmax()].split()[0] in ("C4", "C6", "CP4", "FC4")
    # Overlapping windows are no independent examples: the interval is that of 20 trials.
    assert done.scores["auc_interval"] == uncertainty.area_interval(done.scores["auc"], 10, 10)


@pytest.mark.parametrize(("hits", "count"), [(0, 5), (5, 5), (31, 45)])
def test_the_interval_of_accuracy_is_wilsons(hits, count):
    expected = stats.binomtest(hits, count).proportion_ci(method="wilson")
    assert uncertainty.share_interval(hits / count, count) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("shift", [0, 1, 2.5])
def test_the_interval_of_the_area_covers_the_true_one(shift):
    random, true = np.random.default_rng(0), stats.norm.cdf(shift / np.sqrt(2))
    members, others = random.normal(shift, size=(500, 12, 1)), random.normal(size=(500, 1, 40))
    edges = [uncertainty.area_interval(a, 12, 40) for a in (members > others).mean(axis=(1, 2))]

    assert 0.92 < np.mean([low <= true <= high for low, high in edges]) < 0.995


def test_always_naming_the_commonest_class_is_not_above_chance():
    decisions = [Decision(0, "rest", target) for target in ["rest"] * 150 + ["move"] * 50]
    scores = {"accuracy": 0.75, "chance": 0.5, "trials": 200}
    scores["accuracy_interval"] = uncertainty.accuracy_interval(scores, decisions)

    assert scores["accuracy_interval"][0] > 0.5
    assert uncertainty.above_chance(scores, decisions) is False


@pytest.mark.parametrize(("hits", "above"), [(0, False), (1, False), (2, True)])
def test_one_lucky_letter_in_five_is_not_above_chance(hits, above):
    # Guessing among 36 gets one or more of five 13% of the time, and two or more 0.7%.
    scores = {"accuracy": hits / 5, "chance": 1 / 36, "trials": 5}
    scores["accuracy_interval"] = uncertainty.accuracy_interval(scores)

    assert uncertainty.above_chance(scores, []) is above


def test_a_mean_of_hit_rates_is_as_uncertain_as_its_rare_class():
    decisions = [Decision(0, "a", "a")] * 990 + [Decision(0, "b", "b"), Decision(0, "a", "b")] * 5

    low, high = uncertainty.accuracy_interval({"accuracy": 0.75, "trials": 1000}, decisions)

    assert high - low > 0.2
