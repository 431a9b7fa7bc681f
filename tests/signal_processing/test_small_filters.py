"""Filters of a few lines, each against its formula."""

import numpy as np
import pytest
from kit import filtered, pipeline

from bciloop.modules import Block, Examples, Paradigm, Signal

TWO = Signal(("C3", "C4"), 256)
TIMES = np.arange(512) / 256
SPECTRA = [{"use": "windows", "length": 2, "step": 2}, {"use": "spectrum", "taper": "rectangle"}]


def sine(frequency):
    return np.sin(2 * np.pi * frequency * TIMES)


def fitted(use, signal, data, labels, classes=("left", "right")):
    """The output of a trained filter, as a function of data with the columns last."""
    own, order = pipeline([use], signal, Paradigm(classes)).nodes[0].filter, np.arange(len(labels))
    own.fit(Examples(np.array(data, float), np.array(labels, float), order, 0 * order, order + 1))
    return lambda new: own.process(Block(np.array(new, float), 0, np.shape(new)[-1])).data


def test_z_scores_leave_rejected_columns_out_of_the_mean_and_the_deviation():
    scores = fitted("z-score", TWO, [[1, 5, np.nan, 1, 5], [7, 7, 0, 7, 7]], [np.nan] * 5)
    assert scores([[3, 9], [7, 8]]).tolist() == [[0, 3], [0, 0]]


def test_a_spatial_matrix_takes_channels_by_name_or_number():
    entry = {"use": "spatial-matrix", "weights": {"x": {"c4": 2, "1": -1}, "y": {"C3": 3}}}
    assert filtered([entry], TWO, [[1], [10]]).data.tolist() == [[19], [3]]


def test_power_is_shared_as_the_squares_of_the_amplitudes():
    shares = filtered([*SPECTRA, "power-shares"], TWO, [sine(10), 2 * sine(10)]).data
    assert shares[:, 18, 0] == pytest.approx([0.2, 0.8])  # lines from 1 Hz, 0.5 Hz apart


def test_harmonics_are_read_from_the_spectrum_between_its_lines_and_up_to_its_end():
    steady = Paradigm(("a", "b"), facts={"frequencies": [10.25, 15]})
    filters, data = [*SPECTRA, "harmonics"], [2 * sine(10) + 3 * sine(30)]
    names = pipeline(filters, TWO.pick([0]), steady).output.channels
    found = filtered(filters, TWO.pick([0]), data, paradigm=steady).data[:, 0]
    # A sine's density in a window of 2 s is the square of its amplitude.
    expected = {"C3 10.25Hz": 2, "C3 15Hz": 0, "C3 20.5Hz": 0, "C3 30Hz": 9, "C3 30.75Hz": 0}
    assert dict(zip(names, found, strict=True)) == pytest.approx(expected)


def test_emg_evidence_is_the_most_active_muscles_rms_over_the_threshold():
    muscles = Signal(("EMG1", "EMG2"), 256, ("emg", "emg"))
    data = np.sqrt(2) * np.array([15 * sine(64), 90 * sine(64)]) + 1e4
    assert filtered(["emg-onsets"], muscles, data).data[0, -1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("use", ["reversal-sign", "reversal-area"])
def test_reversal_evidence_is_the_log_likelihood_ratio_of_the_waves_size(use):
    epochs = Signal(("O1-O2",), 0, elements=(0, 0.075, 0.25), element_unit="s", source_rate=256)
    sizes = np.array([1, 3, -1, -3])  # the means are 2 and -2, and the variance is 1
    evidence = fitted(use, epochs, [[[9, 0, 0, 0], sizes, [0, 0, 9, 0]]], [0, 0, 1, 1])
    assert evidence([[[5, 5], [0.5, -1], [5, 5]]])[0] == pytest.approx([-2, 4])


def test_rest_evidence_moves_only_rest_and_by_no_more_than_its_limit():
    classes, labels = ("9Hz", "12Hz", "rest"), np.arange(30) % 3
    data = np.vstack([np.zeros((3, 30)), labels == 2])
    evidence = fitted("rest-evidence", Signal((*classes, "alpha"), 4), data, labels, classes)
    assert evidence([[1, 1], [2, 2], [0, 0], [99, -99]]).tolist() == [[1, 1], [2, 2], [3, -3]]
