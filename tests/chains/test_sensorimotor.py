"""The sensorimotor chains on the simulator and on recordings."""

import numpy as np
import pytest
from kit import ROOT, needs_recordings, simulate
from scipy.signal import welch

from bciloop.modules import InputError, Paradigm, Signal, read
from bciloop.operator import api
from bciloop.source.responses.sensorimotor import Sensorimotor
from bciloop.source.simulation.participant import Participant, Traits

BRIEF = {
    "source.block": "1 s",
    "source.rate": "100 Hz",
    "source.channels": "FC3,C3,CP3,Cz,FC4,C4,CP4",
    "windows.step": "500 ms",
    **{f"application.{name}": 0 for name in ("ready", "jitter", "result")},
}


@pytest.fixture
def benchmark_area(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from accuracy import sensorimotor

    return sensorimotor


def rhythms(movement, strength=1.0):
    """Mu and beta power at C3, C4 and Cz: during a movement and after it, over that before it."""
    signal, paradigm = Signal(("C3", "C4", "Cz"), 100), Paradigm(facts={"movements": [movement]})
    participant = Participant(signal, paradigm, Traits(0, 0, 0, 0, 0), 0)
    participant.strength, response = strength, Sensorimotor()
    response.participant = participant
    response.start()
    participant.responses.append(response)
    for start in range(0, 100_000, 1000):
        participant.see(start + 100, {"TargetCode": 1})
        participant.see(start + 400, {"TargetCode": 0})
    seconds = np.hstack([participant.take(1000) for _ in range(100)]).reshape(3, 100, 10, 100)
    power = welch(seconds, 100, nperseg=100)[1].mean(axis=1)
    bands = np.array([power[..., 10:15].sum(axis=-1), power[..., 17:26].sum(axis=-1)])
    return bands[..., 3] / bands[..., 0], bands[..., 5] / bands[..., 0]


@pytest.mark.parametrize(("movement", "site"), [("right", 0), ("left", 1), ("feet", 2)])
def test_rhythms_fall_over_the_limbs_area_and_beta_rebounds(movement, site):
    during, (mu_after, beta_after) = rhythms(movement)

    assert list(during.argmin(axis=1)) == [site, site]
    assert during[:, site].max() < 0.4
    assert beta_after[site] > 1.5 > mu_after[site]


def test_without_strength_the_rhythms_tell_nothing():
    np.testing.assert_array_equal(rhythms("right", 0), rhythms("left", 0))


def test_four_classes_are_told_apart_beside_flat_and_dead_channels():
    faults = {"source.flat_channels": "FC3", "source.nan_channels": "FC4", "source.strength": 2}
    classes = {"application.classes": "left,right,feet,rest", "application.trials": 16}

    results = simulate("motor-imagery", BRIEF | faults | classes)[-1]["results"]

    assert results["chance"] == 0.25
    assert results["accuracy"] >= 0.85


def test_a_cursor_that_nobody_steers_hits_by_chance():
    values = {"source.block": "1 s", "source.strength": 0, "application.trials": 48}
    brisk = {f"application.{name}": 0 for name in ("pause", "cue", "result")}

    assert simulate("cursor", values | brisk)[-1]["results"]["accuracy"] < 0.45


@pytest.mark.parametrize("chain", ["motor-imagery", "motor-imagery-csp"])
def test_training_copes_with_two_trials_a_class_and_a_doubled_channel(chain, tmp_path):
    calibration = simulate("motor-imagery", BRIEF | {"application.trials": 4})[0]["file"]
    weights = {name: {name: 1} for name in read(calibration).channels} | {"twin": {"C3": 1}}
    filters = api.Launcher().chain(chain).filters
    values = {
        "signal_processing": [
            {"use": "spatial-matrix", "weights": weights},
            {"use": "reference"},
            *({"use": spec.use, **spec.values} for spec in filters),
        ]
    }

    scores = api.evaluate(chain, [calibration], values=values)

    assert scores["trials"] == 4
    assert scores["accuracy"] >= 0.75


def test_a_missing_class_or_channel_is_named():
    values = BRIEF | {"application.trials": 1}
    with pytest.raises(InputError, match=r'0 examples of "(left|right)"'):
        simulate("motor-imagery-bandpower", values)
    with pytest.raises(InputError, match="no channel FC3, CP3"):
        simulate("motor-imagery-bandpower", values | {"source.channels": "C3,C4"})


@needs_recordings
def test_imagined_hands_are_told_apart_as_well_as_by_the_reference(benchmark_area):
    assert benchmark_area.physionet("motor-imagery", "S001 imagined left/right") >= 0.777


@needs_recordings
def test_hands_and_feet_are_told_apart_in_43_of_45_trials(benchmark_area):
    right, trials = benchmark_area.hands_and_feet("motor-imagery")

    assert trials == 45
    assert right >= 43


@needs_recordings
def test_the_imported_ar_chain_follows_bci2000s_cursor(benchmark_area, tmp_path):
    correlations = benchmark_area.cursor_step_correlations(tmp_path)

    assert len(correlations) >= 7
    assert np.median(correlations) >= 0.99
