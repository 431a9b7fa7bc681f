"""Playback, and the trials that --labels and --window make of markers."""

from itertools import pairwise

import edfio
import kit
import numpy as np
import pytest

from bciloop.modules import InputError
from bciloop.modules.states import StateLog
from bciloop.source.playback import Playback

NOISE = np.random.default_rng(0).normal(0, 10, (2, 1000))


def marked(*notes):
    signals = [edfio.EdfSignal(row, 100, label=f"C{n}") for n, row in enumerate(NOISE, 3)]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write("a.edf")
    return "a.edf"


def played(file, **values):
    playback = Playback(file=str(file), **values)
    playback.configure()
    return playback


def trials(playback):
    """Each trial's first sample, its end and its class."""
    log = StateLog(change for block in playback.blocks() for change in block.changes)
    changes, classes = log.changes("Trial"), playback.origin().classes
    return [
        (start.sample, end.sample, classes[int(log.value("TargetCode", start.sample)) - 1])
        for start, end in pairwise(changes)
        if start.value
    ]


def test_playback_gives_every_sample_and_marker_once():
    playback = played(marked((1.23, None, "7")), block="70 ms", speed=2)
    playback.start()
    assert playback.due() == pytest.approx(0.035)
    chunks = list(iter(playback.read, None))
    np.testing.assert_allclose(np.hstack([chunk.data for chunk in chunks]), NOISE, atol=1e-3)
    assert [(7 * n + c.sample) for n, k in enumerate(chunks) for c in k.changes if c.value] == [123]


@pytest.mark.parametrize("block", ["10 ms", "2 s"])
def test_a_trial_lasts_until_the_next_marker_or_the_end(block):
    file = marked((1, None, "T1"), (3, None, "T1"), (4, None, "T0"), (8, None, "T2"))
    playback = played(file, labels="T1=left,T2=right", block=block)
    assert trials(playback) == [(100, 300, "left"), (300, 400, "left"), (800, 999, "right")]


def test_a_long_marker_ends_its_own_trial_and_a_pulse_does_not():
    file = marked((1, 2, "a"), (5, 0.05, "a"), (7, None, "b"))
    assert trials(played(file, labels="a=go")) == [(100, 300, "go"), (500, 700, "go")]


@pytest.mark.parametrize(
    ("window", "start", "end"), [("0.5s:2s", 350, 500), ("-1s:500ms", 200, 350)]
)
def test_a_window_places_the_trial(window, start, end):
    playback = played(marked((3, None, "go")), labels="go=left", window=window)
    assert trials(playback) == [(start, end, "left")]


def test_a_marker_0_is_not_confused_with_the_end_of_another():
    file = marked((1, None, "0"), (2, None, "-1"), (3, None, "0"))
    playback = played(file, labels="0=rest,-1=move", window="0s:0.5s")
    assert trials(playback) == [(100, 150, "rest"), (200, 250, "move"), (300, 350, "rest")]


def test_the_0_of_a_column_of_labels_can_be_a_class():
    np.savez("a.npz", X=NOISE, fs=100, labels=np.repeat([0, 1, 0, 2], 250))
    found = trials(played("a.npz", labels="0=rest,1=task"))
    assert found == [(0, 250, "rest"), (250, 500, "task"), (500, 750, "rest")]


def test_a_label_may_spell_its_marker_more_simply():
    file = marked((1, None, "Stimulus/S  1"), (2, None, "Response/R  1"), (3, None, "5/target"))
    playback = played(file, labels="1=one,TARGET=two", window="0s:0.5s")
    assert trials(playback) == [(100, 150, "one"), (300, 350, "two")]


def test_a_window_alone_serves_a_file_that_is_cut_into_trials():
    np.savez("a.npz", X=NOISE.reshape(2, 5, 200).transpose(1, 0, 2), y=[1, 0, 0, 1, 1], fs=100)
    found = trials(played("a.npz", window="0.5s:2s"))
    assert (found[0], found[1], found[-1]) == ((50, 200, "1"), (250, 400, "0"), (850, 999, "1"))


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"labels": "T9=left"}, "none of the markers T9. Its markers are: T1"),
        ({"labels": "T1"}, "each marker needs one class"),
        ({"window": "0s:1s"}, "needs --labels"),
        ({"labels": "T1=left", "window": "2s:1s"}, "must end after it starts"),
        ({"labels": "T1=left", "markers": "none"}, "has no markers"),
    ],
)
def test_wrong_labels_and_windows_are_named(values, complaint):
    with pytest.raises(InputError, match=complaint):
        played(marked((1, None, "T1")), **values)


@kit.needs_recordings
def test_a_bci2000_file_is_labelled_by_its_target_code_with_0_included():
    playback = played(kit.RECORDINGS / "motor-bci2000/eeg1_1.dat", labels="0=rest,1=hands,2=feet")
    found = trials(playback)
    assert [(start, name) for start, _, name in found[:2]] == [(0, "rest"), (672, "feet")]
    assert sum(name != "rest" for _, _, name in found) == 15
