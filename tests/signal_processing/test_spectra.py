"""Spectra and powers, against SciPy, statsmodels and closed forms."""

import numpy as np
import pytest
from kit import filtered, pipeline
from scipy.signal import lfilter, welch

from bciloop.modules import InputError, Signal
from bciloop.signal_processing.spectra.burg import burg

RATE = 160
TWO = Signal(("C3", "C4"), RATE)
WINDOW = {"use": "windows", "length": "2 s", "step": "2 s"}


def noise(samples, rows=2):
    return np.random.default_rng(0).standard_normal((rows, samples))


def sine(frequency, seconds=2):
    return np.sin(2 * np.pi * frequency * np.arange(seconds * RATE) / RATE)


@pytest.mark.parametrize(("samples", "order"), [(64, 16), (32, 16), (4000, 5), (10, 1)])
def test_burg_coefficients_equal_statsmodels(samples, order):
    from statsmodels.regression.linear_model import burg as reference

    data = lfilter([1], [1, -1.3, 0.8], noise(samples, 20))

    coefficients, _ = burg(data.T, order)

    expected = np.array([reference(row, order, demean=False)[0] for row in data])
    np.testing.assert_allclose(-coefficients[1:].T, expected, rtol=0, atol=1e-9)


def test_the_ar_spectrum_of_a_known_process_is_its_true_density():
    data = lfilter([3], [1, -1.3, 0.8], noise(60 * RATE))
    window = {"use": "windows", "length": "60 s", "step": "60 s"}
    spectrum = {"use": "ar-spectrum", "order": 2, "low": 4, "high": 40, "bin": 0.2}

    found = filtered([window, spectrum], TWO, data, size=4000).data[0, :, 0]

    turns = np.exp(-2j * np.pi * np.arange(4.1, 40, 0.2) / RATE)
    expected = 3 * np.sqrt(2 / RATE) / np.abs(1 - 1.3 * turns + 0.8 * turns**2)
    np.testing.assert_allclose(found, expected, rtol=0.08)


@pytest.mark.parametrize("use", ["spectrum", "ar-spectrum"])
def test_a_rhythm_lies_in_its_bin_despite_an_offset_and_a_flat_channel(use):
    data = np.array([10 * sine(21) + noise(2 * RATE)[0] + 1e5, np.full(2 * RATE, 7.0)])
    entry = {"use": use, "low": 10, "high": 30, "bin": 2, "scale": "log"}

    found = filtered([WINDOW, entry], TWO, data).data[..., 0]

    assert pipeline([WINDOW, entry], TWO).output.elements[found[0].argmax()] == 21
    assert np.isfinite(found).all()


@pytest.mark.parametrize(("window", "segment"), [("hamming", 0.25), ("hann", 2), ("blackman", 1)])
def test_the_spectrum_equals_scipys_welch(window, segment):
    data = noise(2 * RATE)
    entry = {"use": "spectrum", "low": 0, "high": 80, "taper": window, "segment": segment}

    found = filtered([WINDOW, entry], TWO, data).data[..., 0]

    np.testing.assert_allclose(found, welch(data, RATE, window, round(segment * RATE))[1])


def test_bins_keep_the_power():
    entry = {"use": "spectrum", "low": 5, "high": 35, "bin": 3}

    found = filtered([WINDOW, entry], TWO, [4 * sine(17), sine(11)]).data[..., 0]

    np.testing.assert_allclose(3 * found.sum(axis=1), [8, 0.5])


@pytest.mark.parametrize("design", ["iir", "fir"])
def test_a_filter_bank_gives_each_rhythms_power_in_its_own_band(design):
    bank = {"use": "filter-bank", "bands": ["7-13 Hz", "18-30 Hz"], "design": design, "length": 1}
    filters = [bank, WINDOW, {"use": "band-power", "scale": "power"}]

    found = filtered(filters, TWO, [4 * sine(10, 4) + 1e5, 2 * sine(24, 4)]).data[:, -1]

    names = ("C3 7-13Hz", "C4 7-13Hz", "C3 18-30Hz", "C4 18-30Hz")
    assert pipeline(filters, TWO).output.channels == names
    np.testing.assert_allclose(found, [8, 0, 0, 2], atol=0.1)


def test_a_fir_band_delays_every_frequency_by_half_its_length():
    data = np.array([sine(14, 3), sine(25, 3)])
    bank = {"use": "filter-bank", "bands": ["8-32 Hz"], "design": "fir", "length": "1 s"}

    found = filtered([bank], TWO, data).data

    np.testing.assert_allclose(found[:, RATE:], data[:, RATE // 2 : -RATE // 2], atol=0.01)


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ([{"use": "filter-bank", "bands": ["alpha"]}], 'Write a band as "8-13 Hz"'),
        ([{"use": "filter-bank", "bands": ["60-90 Hz"]}], "below 80 Hz"),
        ([{"use": "spectrum"}], "Put epochs or windows before it"),
        ([WINDOW, {"use": "ar-spectrum", "high": 120}], "at most 80 Hz"),
        ([WINDOW | {"length": "50 ms"}, {"use": "ar-spectrum"}], "8 values, but it takes 18"),
    ],
)
def test_an_impossible_setting_is_named(filters, message):
    with pytest.raises(InputError, match=message):
        pipeline(filters, TWO)
