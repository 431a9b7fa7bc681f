"""The flicker filters, on signals whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest
from kit import filtered
from scipy.linalg import subspace_angles

from bciloop.modules import Block, Change, Examples, InputError, Paradigm, Signal
from bciloop.modules.states import StateLog
from bciloop.signal_processing.flicker.agreement import Agreement
from bciloop.signal_processing.flicker.cca import Cca
from bciloop.signal_processing.flicker.filter_bank_cca import FilterBankCca
from bciloop.signal_processing.flicker.flicker_decoder import FlickerDecoder
from bciloop.signal_processing.flicker.minimum_energy import MinimumEnergy
from bciloop.signal_processing.flicker.reconvolution import Reconvolution
from bciloop.signal_processing.flicker.shifted_templates import ShiftedTemplates

FREQUENCIES = [9.3, 12.0, 14.5]
STEADY = Paradigm(("9.3Hz", "12Hz", "14.5Hz", "rest"), facts={"frequencies": FREQUENCIES})
TIMES = np.arange(-511, 1) / 256
WINDOWS = Signal(tuple("abcde"), 4, elements=tuple(TIMES), element_unit="s", source_rate=256)


def started(plugin, signal=WINDOWS, paradigm=STEADY):
    plugin.connect(signal, paradigm)
    plugin.start()
    return plugin


def windows(labels, seed=0):
    """A weak sine under shared noise. One channel is flat, and one doubled."""
    random, made = np.random.default_rng(seed), []
    for label in labels:
        data = random.standard_normal((3, 512)) + 10 * random.standard_normal(512)
        if label < 3:
            data[0] += np.sin(2 * np.pi * FREQUENCIES[label] * TIMES + random.uniform(0, 7))
        made.append(np.vstack([data, data[2], np.full(512, 7.0)]))
    return np.stack(made, axis=-1)


def evidence(plugin, data):
    return plugin.process(Block(data, 0, 1, column_samples=np.arange(data.shape[-1]))).data


@pytest.mark.parametrize("kind", [Cca, FilterBankCca, MinimumEnergy])
def test_the_rounding_error_of_a_flat_signal_gives_no_evidence(kind):
    assert np.isnan(evidence(started(kind()), 1e-11 * windows([1]))).all()


def test_cca_is_the_cosine_of_the_smallest_principal_angle():
    window = windows([1])[:3, :, 0]
    waves = [f(2 * np.pi * 9.3 * k * TIMES) for k in (1, 2, 3) for f in (np.sin, np.cos)]
    expected = np.cos(subspace_angles(window.T, np.array(waves).T).min()) ** 2

    assert started(Cca()).scores(window)[0] == pytest.approx(expected)


def test_minimum_energy_gives_about_one_for_one_channel_of_coloured_noise():
    # One channel: to choose the quietest of several is to underrate their noise.
    noise = np.random.default_rng(0).standard_normal((40, 1, 520))
    coloured = sum(noise[..., k : k + 512] * 0.7**-k for k in range(8))
    plugin = started(MinimumEnergy())

    assert np.mean([plugin.ratios(window) for window in coloured]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("kind", [Cca, FilterBankCca, MinimumEnergy])
def test_untrained_detectors_find_the_sine_or_rest_in_any_unit(kind):
    data = windows([0, 1, 2, 3])
    found = evidence(started(kind()), data)

    assert found.argmax(axis=0).tolist() == [0, 1, 2, 3]
    assert evidence(started(kind()), 1e-6 * data) == pytest.approx(found, abs=1e-4)
    assert np.isnan(evidence(started(kind()), np.zeros_like(data))).all()


def test_the_trained_decoder_finds_even_a_target_that_it_never_saw():
    labels = np.array([0, 1, 3] * 6)
    order = np.arange(len(labels))
    decoder = started(FlickerDecoder())
    decoder.fit(Examples(windows(labels), labels.astype(float), order, 0 * order, order + 1))

    assert evidence(decoder, windows([0, 1, 2, 3], 1)).argmax(axis=0).tolist() == [0, 1, 2, 3]


def test_windows_lie_inside_trials_and_shrink_to_a_recordings_window():
    signal, ramp = Signal(("a",), 100), np.arange(600)[None]
    trial = [Change(37, "Trial", 1), Change(290, "Trial", 0)]
    found = filtered([{"use": "trial-windows"}], signal, ramp, trial)
    assert found.data[0, [0, -1]].T.tolist() == [[37, 236], [62, 261], [87, 286]]

    short = replace(STEADY, facts={"window": [1.0, 1.5]})
    found = filtered([{"use": "trial-windows"}], signal, ramp, trial, paradigm=short)
    assert found.data[0, [0, -1], 0].tolist() == [37, 86]


@pytest.mark.parametrize(
    ("first", "second", "answer"),
    [
        ([1, 1, 1, 1], [1, 1, 1, 1], 1),
        ([1, 1, 1, 1], [0, 0, 1, 1], 1),  # a share of 0.75, and one change in six
        ([1, 1, 1, 1], [0, 0, 0, 1], 3),  # a share of 0.625
        ([1, 1, 1, 1], [1, 0, 1, 1], 3),  # two changes in six
    ],
)
def test_the_gate_passes_only_a_large_and_steady_majority(first, second, answer):
    names = [f"{voter}:{name}" for voter in "ab" for name in STEADY.classes]
    gate = started(Agreement(), Signal(tuple(names), 4, source_rate=256))
    votes = np.vstack([np.eye(4)[first].T, np.eye(4)[second].T])
    found = gate.process(Block(votes, 0, 256, column_samples=np.arange(63, 256, 64)))

    assert found.samples.tolist() == [255]
    assert found.data[:, 0].argmax() == answer


EEG = Signal(("a", "b"), 240)


def coded(codes, bit_rate=60):
    names = tuple(f"code {k}" for k in range(len(codes)))
    return Paradigm(names, ("Trial", "Bit"), facts={"codes": codes, "bit_rate": bit_rate})


def coded_trials(codes, targets, stall=0):
    """Trials of 126 bits with a bump after each rise. `stall` samples pass after each 20th bit."""
    changes, rises = [], np.zeros(700 * len(targets))
    for number, target in enumerate(targets):
        bits = np.resize(codes[target], 126)
        samples = 700 * number + 4 * np.arange(126) + stall * (np.arange(126) // 20)
        rises[samples[np.diff(bits, prepend=0) > 0]] = 1
        changes += [Change(samples[0], "Trial", number + 1)]
        changes += [Change(sample, "Bit", bit) for bit, sample in enumerate(samples.tolist(), 1)]
        changes += [Change(samples[-1] + 4, "Trial", 0)]
    response = np.convolve(rises, np.pad(np.hanning(9), (12, 0)))[: len(rises)]
    noise = np.random.default_rng(len(targets)).standard_normal((2, len(rises)))
    return Block(0.5 * noise + [response, 0 * response], 0, len(rises), changes=tuple(changes))


def trained(plugin, codes, targets):
    block = coded_trials(codes, targets)
    states = StateLog(block.changes)
    groups = states.values("Trial", block.samples)
    labels = np.array([np.nan, *targets])[groups]
    plugin.connect(EEG, coded(codes))
    plugin.fit(Examples(block.data, labels, block.samples, 0 * groups, groups, [states]))
    return plugin


RANDOM_CODES = np.random.default_rng(3).integers(0, 2, (12, 63))


def test_reconvolution_decodes_unseen_codes_through_dropped_frames():
    decoder = trained(Reconvolution(), RANDOM_CODES[:6], [0, 1, 2, 3, 4, 5])
    started(decoder, EEG, coded(RANDOM_CODES[6:]))
    block = coded_trials(RANDOM_CODES[6:], [4], stall=8)

    last = decoder.process(block).data[:, -1]
    assert last.argmax() == 4
    assert last[4] > 10 > 0 > np.delete(last, 4).max()

    decoder.start()
    unmarked = replace(block, changes=tuple(c for c in block.changes if c.name != "Bit"))
    assert decoder.process(unmarked).data[4, -1] < 0


def test_a_model_refuses_another_bit_rate():
    decoder = trained(Reconvolution(), RANDOM_CODES, [0, 1, 2])
    with pytest.raises(InputError, match="trained at 60 bits a second, but the task shows 72"):
        decoder.connect(EEG, coded(RANDOM_CODES, 72))


def test_templates_refuse_codes_that_are_no_shifts():
    with pytest.raises(InputError, match="Use reconvolution"):
        ShiftedTemplates().connect(EEG, coded(RANDOM_CODES))


def test_onset_offset_finds_the_target_whose_onsets_evoke_despite_an_artifact():
    random, times = np.random.default_rng(0), np.arange(60) / 250
    wave = np.exp(-(((times - 0.123) / 0.015) ** 2)) - np.exp(-(((times - 0.085) / 0.015) ** 2))
    data, changes = random.standard_normal((1, 1500)), [Change(0, "Trial", 1)]
    for target in (1, 2, 3, 4):
        switches = 30 + np.cumsum(random.integers(29, 88, 16))
        for name, sample in zip(["Onset", "Offset"] * 8, switches.tolist(), strict=True):
            changes.append(Change(sample, name, target))
            data[0, sample : sample + 60] += 3 * wave * (target == 3 and name == "Onset")
    data[0, 500:510] += 2000
    paradigm = Paradigm(tuple("1234"), ("Trial", "Onset", "Offset"))
    found = filtered([{"use": "onset-offset"}], Signal(("Oz",), 250), data, changes, 32, paradigm)

    assert found.samples.tolist() == list(range(249, 1500, 250))
    assert found.data[:, -1].argmax() == 2
    assert found.data[2, -1] > 5


def test_the_average_begins_anew_with_each_trial():
    onsets, data = np.arange(10, 130, 10), np.zeros((1, 140))
    data[0, onsets] = 2 * np.arange(12)
    changes = [Change(int(onset), "StimulusBegin", 1) for onset in onsets]
    changes += [Change(10, "Trial", 1), Change(70, "Trial", 2), Change(105, "Trial", 0)]
    chain = [
        {"use": "epochs", "length": 0.02, "bin": 0},
        {"use": "trial-average", "least": 3, "most": 4},
    ]
    found = filtered(chain, Signal(("a",), 100), data, changes)

    assert found.samples.tolist() == [30, 40, 50, 60, 90, 100]
    assert found.data[0, 0].tolist() == [1, 1.5, 2.5, 3.5, 7, 7.5]
