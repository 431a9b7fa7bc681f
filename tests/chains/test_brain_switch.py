"""The brain switch from end to end."""

import pytest
from kit import RECORDINGS, needs_recordings, simulate

from bciloop.modules import read
from bciloop.operator import api

SMALL = {
    "source.block": "1 s",
    "source.channels": ["C3", "C1"],
    "application.movements": 24,
    "application.rest": "30 s",
    "steps": [{"run": "calibration"}],
}


def test_it_scores_chance_without_a_response_or_with_shuffled_labels():
    silent = simulate("brain-switch", SMALL | {"source.strength": 0})[0]["file"]
    strong = simulate("brain-switch", SMALL | {"source.strength": 2})[0]["file"]

    scores = api.evaluate("brain-switch", [strong])
    assert scores["auc"] > 0.9 and scores["true_positive_rate"] > 0.6
    assert 0 < scores["delay"] < 1.5
    for chance in (
        api.evaluate("brain-switch", [silent]),
        api.evaluate("brain-switch", [strong], shuffle_labels=True),
    ):
        assert 0.3 < chance["auc"] < 0.7 and chance["true_positive_rate"] < 0.25


def test_emg_marks_each_movement_just_after_it_starts():
    values = {"source.channels": ["C3", "EMG"], "source.block": "62.5 ms"}
    values |= {"application": {"movements": 4, "rest": 0, "marker": "emg"}}
    values |= {"signal_processing": ["emg-onsets"], "steps": [{"run": "calibration"}]}
    run = read(simulate("brain-switch", values)[0]["file"])

    meant, marked = (
        [change.sample / run.rate for change in run.changes() if change[1:] == (name, 1)]
        for name in ("Intent", "Movement")
    )
    assert len(meant) == 4
    assert marked == pytest.approx([time + 1.1 for time in meant], abs=0.1)


@needs_recordings
@pytest.mark.parametrize(
    ("names", "labels", "reference"),
    [
        ([f"motor-bci2000/eeg1_{n}.dat" for n in (1, 2, 3)], "0=rest,1=move,2=move", 0.96),
        ([f"motor-physionet/S026R{n:02}.edf" for n in (3, 7, 11)], "T0=rest,T1=move,T2=move", 0.90),
    ],
)
def test_real_movement_against_rest_beats_the_reference(names, labels, reference):
    files = [RECORDINGS / name for name in names]
    scores = api.evaluate("brain-switch", files, labels=labels, window="1.5s:4s")
    assert scores["auc"] > reference
    assert scores["false_per_minute"] < 2
