import numpy as np
import pytest
from kit import QUICK, assert_replays_exactly, replay, simulate
from scipy.signal import welch

from bciloop.modules import read
from bciloop.operator import api

SILENT = {f"source.{part}": 0 for part in ("background", "alpha", "hum", "blinks")}


def recorded(values, chain="speller"):
    (run,) = simulate(chain, {"steps": [], "source.block": "250 ms"} | values)
    return read(run["file"])


def test_the_spectrum_has_its_slope_alpha_and_hum():
    values = {"duration": "100 s", "source.blinks": 0, "source.strength": 0, "mains": "60 Hz"}
    recording = recorded(values)
    frequencies, power = welch(recording.data, 256, nperseg=256)
    front, back = power[recording.channels.index("Fz")], power[recording.channels.index("Oz")]

    plain = np.r_[2:7, 15:45]
    assert np.polyfit(np.log(frequencies[plain]), np.log(front[plain]), 1)[0] == pytest.approx(
        -1, abs=0.15
    )
    assert back[10] > 4 * back[15] and back[10] > 2 * front[10]
    assert front[60] > 10 * front[50]
    correlation = np.corrcoef(recording.data)
    assert correlation[3, 4] > correlation[0, 6] + 0.2  # Pz with P4; Fz with Oz


def test_blinks_are_large_and_frontal():
    data = recorded(
        SILENT
        | {
            "source.blinks": 20,
            "source.strength": 0,
            "source.channels": "Fp1,Oz",
            "duration": "30 s",
        }
    ).data
    assert data[0].max() > 80 > 5 * data[1].max()


@pytest.mark.parametrize(
    "fault",
    [
        {},
        {"source.drift": 200},
        {"source.drift": -200, "source.burst": "0.5 s"},
        {"source.stall": "1.5 s"},
    ],
)
def test_each_response_lies_where_its_stimulus_is_marked(fault):
    recording = recorded(
        SILENT | fault | {"application.stimuli": 100, "application.gap": "1 s"}, "oddball"
    )
    occipital = recording.data[recording.channels.index("Oz")]
    onsets = [
        change.sample
        for change in recording.changes()
        if change.name == "StimulusBegin" and change.value
    ]

    standards = [onset for onset in onsets if not recording.states["StimulusType"][onset]]
    peaks = [np.average(range(60), weights=occipital[onset : onset + 60]) for onset in standards]

    # Rounding gives half a sample. A burst's last sample may be up to one more in the past.
    assert len(peaks) == 80
    assert np.abs(np.array(peaks) - 0.1 * 256).max() <= (1.5 if "source.burst" in fault else 0.6)


def test_at_strength_0_the_decoder_scores_chance():
    values = {"source.strength": 0, "source.block": "500 ms", "application.stimuli": 500}
    files = [run["file"] for run in simulate("oddball", values)]
    assert api.evaluate("oddball", files[:1], test=files[1:])["auc"] == pytest.approx(0.5, abs=0.09)


def test_a_seed_repeats_a_run_and_each_step_has_noise_of_its_own():
    first, again, other = (
        [read(run["file"]).data for run in simulate("speller", QUICK, seed)] for seed in (1, 1, 2)
    )
    assert np.array_equal(first[1], again[1])
    assert not np.allclose(first[1][:, :100], other[1][:, :100])
    assert not np.allclose(first[0][:, :100], first[1][:, :100])


@pytest.mark.parametrize(
    "fault",
    [
        {"source.drift": 5000},
        {"source.burst": "0.5 s"},
        {"source.gap": "150 ms"},
        {"source.stall": "1 s"},
        {"source.dropout": "100 ms"},
        {"source.offset": "100 mV"},
        {"source.nan_channels": "Fz"},
        {"source.flat_channels": "Cz,Oz", "source.offset": "60 mV"},
    ],
    ids=lambda fault: next(iter(fault)),
)
def test_the_speller_survives_each_fault_of_the_amplifier(fault):
    values = QUICK | {
        "application.repetitions": 5,
        "source.block": "125 ms",
        "source.fault_period": "7 s",
    }
    run = simulate("speller", values | fault)[-1]
    assert run["results"]["text"] == "AB"
    assert_replays_exactly(run)


def test_gaps_are_marked_counted_and_never_decided_on():
    values = {"source.gap": "500 ms", "source.block": "125 ms", "application.stimuli": 60}
    run = simulate("oddball", values)[-1]
    recording = read(run["file"])
    lost = np.isnan(recording.data[0])

    assert np.array_equal(recording.states["Gap"] > 0, lost)
    assert lost.sum() == run["timing"]["lost_samples"] == 128 * run["timing"]["gaps"] > 0
    assert "samples lost" in run["timing"]["verdict"]
    onsets = [c.sample for c in recording.changes() if c.name == "StimulusBegin" and c.value]
    sound = [onset for onset in onsets if not lost[onset : onset + 205].any()]
    assert [sample for block in recording.controls() for sample in block.samples] == sound
    assert run["counts"]["epochs"]["invalid"] == len(onsets) - len(sound) > 0
    assert replay(run["file"])["results"]["trials"] == len(sound)
