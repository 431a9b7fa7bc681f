"""The band-pass, the notch and references."""

import numpy as np
import pytest
from kit import filtered
from scipy.signal import butter, sosfilt

from bciloop.modules import Signal

SIGNAL = Signal(("C3", "C4", "EOG"), 256, ("eeg", "eeg", "eog"))
TIMES = np.arange(2560) / 256
NOISE = np.random.default_rng(0).standard_normal((3, 2560))
NOISE[:, 0] = 0


def amplitude(data, frequency):
    return 2 * abs(np.mean(data[1280:] * np.exp(2j * np.pi * frequency * TIMES[1280:])))


def test_the_bandpass_is_butterworths_and_an_offset_does_not_ring():
    expected = sosfilt(butter(2, [1, 15], "bandpass", fs=256, output="sos"), NOISE)
    found = filtered([{"use": "bandpass", "low": 1, "high": 15}], SIGNAL, NOISE + 100_000)
    np.testing.assert_allclose(found.data, expected, atol=1e-5)


def test_a_narrow_steep_band_is_stable():
    band = {"use": "bandpass", "low": 9.5, "high": 10.5, "order": 10}
    assert abs(filtered([band], SIGNAL, NOISE).data).max() < 1


@pytest.mark.parametrize(("mains", "other"), [(50, 60), (60, 50)])
def test_the_notch_detects_the_mains(mains, other):
    waves = sum(
        size * np.sin(2 * np.pi * f * TIMES) for f, size in ((mains, 30), (other, 3), (10, 5))
    )
    output = filtered(["notch"], SIGNAL, NOISE + waves).data[0]
    assert amplitude(output, mains) < 0.1
    assert [amplitude(output, other), amplitude(output, 10)] == pytest.approx([3, 5], rel=0.06)


def test_a_preferred_reference_is_used_only_if_all_of_it_is_there(caplog):
    left, right, eye = NOISE
    both = filtered([{"use": "reference", "prefer": ["C4", "EOG"]}], SIGNAL, NOISE).data
    np.testing.assert_allclose(both, [left - (right + eye) / 2, (right - eye) / 2, eye])
    with caplog.at_level("INFO", "bciloop"):
        one = filtered([{"use": "reference", "prefer": ["C4", "A2"]}], SIGNAL, NOISE).data
    np.testing.assert_array_equal(one, NOISE)
    assert caplog.text.count("lacks A2") == 1


def test_references_leave_other_kinds_of_channel_alone():
    left, right, eye = NOISE
    np.testing.assert_allclose(
        filtered(["reference"], SIGNAL, NOISE).data, [(left - right) / 2, (right - left) / 2, eye]
    )
    np.testing.assert_allclose(
        filtered([{"use": "reference", "to": "c4"}], SIGNAL, NOISE).data[0], left - right
    )
    np.testing.assert_allclose(
        filtered([{"use": "bipolar", "pairs": "C4-C3"}], SIGNAL, NOISE).data, [right - left]
    )
