"""The chain of filters: branches, epochs, missing samples, labels and live changes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from kit import ROOT, filtered, pipeline

from bciloop.modules import Block, Change, Filter, InputError, Paradigm, RunError, Signal
from bciloop.modules.testing.streams import split
from bciloop.signal_processing.intake import Intake

SIGNAL = Signal(("C3", "C4", "EOG"), 256, ("eeg", "eeg", "eog"))
NOISE = np.random.default_rng(0).standard_normal((3, 2560))
NOISE[:, 0] = 0


def test_branches_join_on_the_samples_that_all_have():
    filters = [
        {"use": "windows", "name": "short", "length": "0.5 s"},
        {"use": "windows", "name": "long", "length": "1 s", "input": "source"},
        {"use": "channels", "names": ["C3 0s"], "input": ["short", "long"]},
    ]
    with pytest.raises(InputError, match="no channel"):
        pipeline(filters, SIGNAL)
    filters[2]["names"] = ["short:C3 0s", "long:C3 0s"]

    joined = filtered(filters, SIGNAL, NOISE, size=50)

    assert joined.samples.tolist() == list(range(255, 2560, 32))
    np.testing.assert_array_equal(joined.data, [NOISE[0, joined.samples]] * 2)


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        (["notch", {"use": "bandpass", "input": "noch"}], 'Did you mean "notch"'),
        (["notch", {"use": "bandpass", "input": "source"}], "no filter takes the output of notch"),
        (["windows", {"use": "channels", "input": ["source", "windows"]}], "one rate"),
        (["epochs", "bandpass"], "needs a continuous signal"),
        ([{"use": "epochs", "on": "TargetCode"}], "lets filters see only"),
    ],
)
def test_a_chain_that_cannot_work_is_refused(filters, message):
    with pytest.raises(InputError, match=message):
        pipeline(filters, SIGNAL)


@given(st.sets(st.integers(0, 799), max_size=12), st.integers(1, 300), st.integers(0, 512))
def test_each_event_gives_an_epoch_or_a_reject_however_it_is_cut_or_delayed(onsets, size, late):
    epochs = pipeline(
        [{"use": "epochs", "length": "250 ms", "delay": "-62.5 ms", "bin": 0}], SIGNAL
    )
    ramp, found = np.tile(np.arange(800.0), (3, 1)), {}
    for start in range(0, 800, size):
        end = min(start + size, 800)
        due = [onset for onset in sorted(onsets) if start <= min(onset + late, 799) < end]
        changes = tuple(Change(onset, "StimulusBegin", 1) for onset in due)
        block = epochs.process(Block(ramp[:, start:end], start, end, changes=changes))
        found |= dict(zip(block.samples.tolist(), block.trials[:, 0].tolist(), strict=True))

    whole = [onset for onset in onsets if 16 <= onset <= 800 - 48]
    assert found == {onset: list(range(onset - 16, onset + 48)) for onset in whole}
    assert epochs.stop()["epochs"] == {"epochs": len(whole), "rejected": len(onsets) - len(whole)}


def test_nan_costs_only_the_output_that_was_made_from_it():
    data = NOISE.copy()
    data[0, 1000:1010], data[1, 1500] = np.nan, np.inf
    for size in (7, 2560):
        windows = filtered(["bandpass", "windows"], SIGNAL, data, size=size)
        assert np.isfinite(windows.data).all()
        sound = [s for s in range(255, 2560, 32) if np.isfinite(data[:, s - 255 : s + 1]).all()]
        assert windows.samples.tolist() == sound


def test_a_dead_channel_is_taken_as_flat_but_a_dead_amplifier_gives_nothing():
    data = NOISE.copy()
    data[0, 100:] = np.nan
    assert filtered(["bandpass"], SIGNAL, data).samples.tolist() == [*range(100), *range(612, 2560)]
    data[:, 100:] = np.nan
    assert filtered(["bandpass"], SIGNAL, data).samples.tolist() == list(range(100))


@pytest.mark.parametrize("size", [1, 37, 400])
def test_filters_see_no_label_until_its_trial_is_decided(size):
    changes = [
        (10, "TargetCode", 2),
        (10, "Trial", 1),
        (100, "Trial", 0),
        (120, "TargetCode", 1),
        (120, "Trial", 2),
        (120, "StimulusType", 1),
    ]
    whole = Block(NOISE[:, :400], 0, 400, changes=tuple(map(Change._make, changes)))
    intake = Intake(SIGNAL, Paradigm(), reveal_after=50)

    pieces = [
        p
        for block in split(whole, SIGNAL, list(range(size, 400, size)))
        for p in intake.process(block)
    ]

    assert {name for p in pieces for name in (*p.states, *(c.name for c in p.changes))} == {"Trial"}
    assert [(p.start, p.revealed) for p in pieces if p.revealed] == [
        (150, (Change(10, "TargetCode", 2),))
    ]


def test_an_untrained_decoder_gives_nothing():
    assert not filtered(["epochs", "lda"], SIGNAL, NOISE, [Change(5, "StimulusBegin", 1)]).count


class Shrinks(Filter):
    def process(self, block):
        return block.with_data(block.data[:, 1:])


def test_output_of_another_shape_than_declared_is_named():
    with pytest.raises(RunError, match="Shrinks: process gave data of shape"):
        filtered([f"{__file__}:Shrinks"], SIGNAL, NOISE)


def test_a_plain_filter_keeps_its_memory_across_blocks_without_columns():
    envelope = f"{ROOT}/examples/envelope_filter.py:Envelope"
    sparse, whole = (
        filtered(["windows", "band-power", envelope], SIGNAL, NOISE, size=n) for n in (8, 2560)
    )
    np.testing.assert_allclose(sparse.data, whole.data)


def test_a_live_change_is_checked_together_with_those_still_on_their_way():
    filters = pipeline(["bandpass"], SIGNAL)
    assert filters.try_change("bandpass", "low", "10 Hz") == 10
    with pytest.raises(InputError, match="must be below high"):
        filters.try_change("bandpass", "high", "5 Hz")


def test_nothing_is_made_from_paused_samples():
    changes = [Change(1000, "Paused", 1), Change(1500, "Paused", 0)]
    found = filtered(["windows"], SIGNAL, NOISE, changes).samples.tolist()
    assert found == [s for s in range(255, 2560, 32) if s < 1000 or s - 255 >= 1500]
