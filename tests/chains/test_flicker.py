"""Flicker chains as a whole: on other screens, looking away, and on real recordings."""

import numpy as np
import pytest
from kit import RECORDINGS, needs_recordings, simulate

from bciloop.modules import InputError, read
from bciloop.operator import api

BRISK = {"source.block": "500 ms", "source.strength": 2, "application.pause": "0.2 s"}
QUIET = {f"source.{part}": 0 for part in ("background", "alpha", "hum", "blinks")}
LABELS = "2=13Hz,3=21Hz,4=17Hz"


@pytest.mark.parametrize(
    "values",
    [
        {"display.refresh_rate": 75},
        {"display.refresh_rate": 144},
        {"application.lights": "leds", "application.frequencies": [31, 33, 35, 37]},
    ],
)
def test_the_participant_answers_at_the_frequency_of_the_cued_cell(values):
    third = {"application.board": ["A B", "C D"], "application.copy": "C", "source.strength": 5}
    (run,) = simulate("ssvep-cca", BRISK | QUIET | third | values | {"source.background": 0.1})

    assert run["results"]["text"] == "C"
    spectrum = np.abs(np.fft.rfft(np.diff(read(run["file"]).data[0, 256:513])))
    assert spectrum.argmax() == values.get("application.frequencies", [10, 11, 12])[2]


def test_a_code_model_serves_a_screen_twice_as_fast_and_nobody_who_looks_away():
    steps = [
        {"run": "calibration", "set": {"application": {"trials": 6}}},
        {"train": "calibration"},
    ]
    steps.append({"run": "use", "set": {"application": {"copy": "OK"}}})
    values = BRISK | {"application.duration": 2.1}
    assert simulate("cvep", values | {"steps": steps})[-1]["results"]["text"] == "OK"

    (fast,) = simulate("cvep", values | {"display.refresh_rate": 120}, model="last")
    assert fast["results"]["text"] == "HELLO"
    (away,) = simulate("cvep", values | {"source.attending": False}, model="last")
    assert away["results"]["choices_per_minute"] == 0
    with pytest.raises(InputError, match="does not divide the screen's 75 Hz"):
        simulate("cvep", values | {"display.refresh_rate": 75}, model="last")


def test_an_svm_can_decode_the_reversals():
    values = BRISK | {"decoder.use": "svm", "source.strength": 4, "application.duration": 3.5}
    assert simulate("transient-vep", values)[-1]["results"]["accuracy"] == 1


@needs_recordings
def test_steady_state_recordings_are_decoded_by_the_frequencies_in_their_labels():
    runs = sorted((RECORDINGS / "ssvep-exoskeleton" / "subject04").glob("*_raw.fif"))

    def accuracy(chain, files, labels):
        return api.evaluate(chain, files, labels=labels, window="2s:4s")["accuracy"]

    assert accuracy("ssvep", runs, f"1=rest,{LABELS}") > 0.83
    assert accuracy("ssvep-fbcca", runs[:1], LABELS) > 0.9
    assert accuracy("ssvep-fbcca", runs[:1], "2=13Hz,3=17Hz,4=21Hz") < 0.4


@needs_recordings
def test_coded_recordings_are_decoded_by_the_codes_that_they_hold():
    whole = dict(np.load(RECORDINGS / "cvep-thielen" / "sub-01.npz"))
    for name, part in (("first", slice(20)), ("last", slice(80, None))):
        np.savez(name, **whole | {"X": whole["X"][part, :, :1008], "y": whole["y"][part]})
    scores = api.evaluate("cvep", ["first.npz"], test=["last.npz"])

    assert (scores["trials"], scores["chance"]) == (20, 0.05)
    assert scores["accuracy"] >= 0.85
