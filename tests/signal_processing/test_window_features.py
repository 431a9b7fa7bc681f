"""Band amplitudes and the feature set, against SciPy and closed forms."""

import numpy as np
import pytest
import scipy.signal
from kit import filtered

from bciloop.modules import Signal

SECOND = {"use": "windows", "length": "1 s", "step": "1 s"}


@pytest.mark.parametrize(
    ("window", "theirs"),
    {
        "rectangle": "boxcar",
        "bartlett": "bartlett",
        "blackman": "blackman",
        "hamming": "hamming",
        "hann": "hann",
        "kaiser": ("kaiser", 3),
        "tukey": ("tukey", 0.5),
    }.items(),
)
def test_band_amplitudes_are_scipys_spectrum_of_the_standardised_window(window, theirs):
    data = 30 * np.random.default_rng(0).normal(size=(1, 64)) + 500
    filters = [{"use": "windows", "length": 1 / 3, "step": 1 / 3}]
    filters.append({"use": "band-amplitudes", "taper": window})
    found = filtered(filters, Signal(["C3"], 192), data).data[:, 0]

    standard = (data[0] - data.mean()) / data.std()
    _, power = scipy.signal.periodogram(standard, 192, theirs, 192, scaling="spectrum")
    bands = [(6, 8), (9, 11), (12, 14), (15, 20), (21, 29), (30, 38)]
    assert found == pytest.approx([np.sqrt(2 * power[a : b + 1]).mean() for a, b in bands])


def test_feature_set_of_a_sine_is_as_its_formula_says():
    sine = 4 * np.sin(2 * np.pi * 10 * np.arange(256) / 256 + 0.3)
    own = {"use": "feature-set", "scale": "power", "packets": True, "relative": True}
    found = filtered([SECOND, own], Signal(["C3", "flat"], 256), [sine, np.full(256, 7.0)]).data
    values, flat = found[:, 0].reshape(2, -1)

    assert values[0] == 20
    assert values[1] in (19, 20)
    assert values[7:9] == pytest.approx([8, 8 / np.pi], rel=1e-3)
    assert values[9:44].argmax() + 1 == 10
    assert values[44:53].argmax() == 2  # the packet from 8 to 12 Hz
    assert values[44:53].sum() == pytest.approx(8, rel=0.01)
    assert values[53:] == pytest.approx([0, 0, 1, 0, 0], abs=1e-6)
    assert not flat.any()


def test_feature_set_recovers_an_autoregressive_process():
    data = scipy.signal.lfilter([1], [1, -1.2, 0.6], np.random.default_rng(0).normal(size=20_000))
    found = filtered([SECOND, {"use": "feature-set"}], Signal(["C3"], 1000), [data], size=1000)
    assert len(found.data) == 44
    assert found.data[2:7].mean(axis=1) == pytest.approx([1.2, -0.6, 0, 0, 0], abs=0.03)
