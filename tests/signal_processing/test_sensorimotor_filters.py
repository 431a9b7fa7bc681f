"""Laplacians, covariances and the small filters of the sensorimotor chains."""

from dataclasses import replace

import numpy as np
import pytest
from kit import filtered, pipeline

from bciloop.modules import Block, Change, Examples, InputError, Paradigm, Signal
from bciloop.signal_processing.artifacts.eye_regression import EyeRegression
from bciloop.signal_processing.spatial.csp import Csp
from bciloop.signal_processing.spatial.tangent_space import TangentSpace
from bciloop.source.simulation.head import SITES

CAP = Signal(tuple(f"{site.lower()}.." for site in SITES), 160)
FOUR = Signal(("a", "b", "c", "d"), 100)
MATRICES = replace(FOUR, rate=4, elements=(0, 1, 2, 3), element_unit="channel")
WINDOW = {"use": "windows", "length": "1 s", "step": "1 s"}


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def covariances(samples):
    return samples @ samples.swapaxes(1, 2) / samples.shape[-1]


def fitted(plugin, matrices, labels, signal=MATRICES, classes=("left", "right")):
    zeros = np.zeros(len(matrices), int)
    plugin.connect(signal, Paradigm(classes))
    plugin.fit(Examples(np.moveaxis(matrices, 0, -1), labels, zeros, zeros, zeros))
    plugin.connect(signal)
    plugin.start()
    return plugin


def through(plugin, matrices):
    return plugin.process(Block(np.moveaxis(matrices, 0, -1), 0, len(matrices))).data.T


@pytest.mark.parametrize(
    ("size", "centre", "neighbours"),
    [
        ("small", "C3", "FC3 CP3 C5 C1"),
        ("small", "Cz", "FCz CPz C1 C2"),
        ("large", "C3", "F3 P3 T7 Cz"),
        ("large", "C4", "F4 P4 T8 Cz"),
        ("large", "Cz", "Fz Pz C3 C4"),
    ],
)
def test_a_laplacian_takes_the_published_neighbours(size, centre, neighbours):
    entry = {"use": "laplacian", "size": size, "at": [centre]}

    weights = filtered([entry], CAP, np.eye(len(SITES))).data[0]

    found = {site: weight for site, weight in zip(SITES, weights, strict=True) if weight}
    assert found == {centre: 1} | dict.fromkeys(neighbours.split(), -0.25)


@pytest.mark.parametrize(
    ("channels", "at", "message"),
    [
        (("1", "2", "3", "4"), [], "10-10 names, such as C3, but the channels are 1, 2, 3, 4"),
        (("C3", "Oz", "O1", "O2"), ["C3"], "C3, which has too few neighbours"),
        (("X1", "Fz", "Cz", "Pz"), ["X1"], "X1, which is no 10-10 site"),
        (("C4", "Fz", "Cz", "Pz"), ["C3"], "no channel C3"),
    ],
)
def test_a_laplacian_names_what_it_lacks(channels, at, message):
    with pytest.raises(InputError, match=message):
        pipeline([{"use": "laplacian", "at": at}], Signal(channels, 160))


def test_decimation_keeps_slow_waves_and_lets_no_alias_through():
    times = np.arange(2000) / 500
    data = np.sin(2 * np.pi * np.outer([10, 115], times))

    found = filtered([{"use": "decimate", "rate": 120}], Signal(("a", "b"), 500), data, size=7)

    np.testing.assert_array_equal(found.samples, np.arange(3, 2000, 4))
    np.testing.assert_allclose(found.data[:, 250:].std(axis=1), [0.5**0.5, 0], atol=1e-3)


@pytest.mark.parametrize("rate", [50, 25])
def test_windows_end_on_the_same_samples_with_and_without_decimation(rate):
    window = {"use": "windows", "length": "1 s", "step": "200 ms"}

    found = filtered([{"use": "decimate", "rate": rate}, window], FOUR, noise(4, 300))

    np.testing.assert_array_equal(found.samples, np.arange(99, 300, 20))


def test_smoothing_reaches_63_percent_of_a_step_in_its_time_constant():
    step = np.repeat([[0.0, 1.0]], 4, axis=0).repeat(100, axis=1)

    found = filtered([{"use": "smooth", "time_constant": "500 ms"}], FOUR, step).data[0]
    mean = filtered([{"use": "smooth", "method": "mean"}], FOUR, step).data[0]

    assert found[149] == pytest.approx(1 - np.exp(-1))
    np.testing.assert_allclose(mean[[99, 124, 149]], [0, 0.5, 1])


def test_the_baseline_is_the_mean_before_the_trial():
    ramp = np.tile(np.arange(300.0), (4, 1))

    found = filtered([{"use": "baseline"}], FOUR, ramp, [Change(200, "Trial", 1)]).data[0]

    assert (found[199], found[200]) == (199, 200 - np.mean(range(150, 200)))


def test_eye_regression_finds_the_share_of_blinks_beside_a_drift():
    blinks = np.tile(np.append(150 * np.hanning(35), np.zeros(365)), 20)
    drift = np.linspace(0, 500, len(blinks))
    data = noise(2, len(blinks)) + np.array([blinks + drift, 0.2 * blinks - drift])
    plugin, places = EyeRegression(), np.arange(len(blinks))
    plugin.connect(Signal(("Fpz", "Cz"), 100))

    plugin.fit(Examples(data, places * np.nan, places, 0 * places, 0 * places))

    assert plugin.connect(plugin.input).channels == ("Cz",)
    assert plugin.shares_.item() == pytest.approx(0.2, abs=0.01)


def test_a_linear_map_takes_the_nearest_bin_by_frequency_or_number():
    spectra = [WINDOW, {"use": "spectrum"}]
    terms = [
        {"output": "x", "channel": "b", "at": "12.2 Hz", "weight": 2},
        {"output": "y", "channel": 4, "at": 1},
        {"output": "x", "channel": "a", "weight": -1},
    ]
    power = filtered(spectra, FOUR, noise(4, 100)).data[..., 0]

    found = filtered([*spectra, {"use": "linear-map", "terms": terms}], FOUR, noise(4, 100))

    np.testing.assert_allclose(found.data[:, 0], [2 * power[1, 11] - power[0].mean(), power[3, 0]])
    with pytest.raises(InputError, match="runs from 1 to 40 Hz"):
        pipeline([*spectra, {"use": "linear-map", "terms": [terms[0] | {"at": "45 Hz"}]}], FOUR)


def test_covariances_equal_scikit_learns_one_for_each_band():
    from sklearn.covariance import oas

    bank = [{"use": "filter-bank"}, WINDOW]
    data = noise(4, 4) @ noise(4, 100, seed=1)
    windows = filtered(bank, FOUR, data).data[..., 0]

    found = filtered([*bank, {"use": "covariance", "shrinkage": "auto"}], FOUR, data).data[..., 0]

    np.testing.assert_allclose(found, np.vstack([oas(w.T)[0] for w in np.split(windows, 2)]), 1e-6)


def test_tangent_vectors_equal_pyriemanns():
    from pyriemann.tangentspace import TangentSpace as Reference

    matrices = covariances(noise(4, 4) @ noise(40, 4, 30))

    found = through(fitted(TangentSpace(), matrices, np.zeros(40)), matrices)

    np.testing.assert_allclose(found, Reference().fit_transform(matrices), atol=2e-3)


def test_recentring_undoes_a_change_of_the_channels_gains():
    today, tomorrow = noise(200, 4, 50), np.diag([3, 1, 0.5, 2]) @ noise(400, 4, 50, seed=1)
    shifts = [
        through(fitted(plugin, covariances(today), np.zeros(200)), covariances(tomorrow))[200:]
        for plugin in (TangentSpace(), TangentSpace(recentre="20 s"))
    ]

    fixed, recentred = (np.linalg.norm(shift.mean(axis=0)) for shift in shifts)

    assert fixed == pytest.approx(np.linalg.norm(np.log([9, 1, 0.25, 4])), rel=0.05)
    assert recentred < 0.1


def test_principal_components_keep_the_strong_channels():
    matrices = covariances(np.diag([1, 100, 1, 30]) @ noise(40, 4, 50))
    plugin = fitted(TangentSpace(components=2), matrices, np.zeros(40))

    found = through(plugin, matrices)

    assert plugin.output.channels == ("pc1 x pc1", "pc1 x pc2", "pc2 x pc2")
    assert np.corrcoef(found[:, 2], np.log(matrices[:, 1, 1]))[0, 1] > 0.99


def test_csp_unmixes_the_source_that_differs_and_selects_its_band():
    labels, mixing = np.arange(60) % 2, noise(4, 4)
    sources = noise(60, 4, 200, seed=1)
    sources[labels == 1, 0] *= 0.4
    bands = np.hstack([covariances(noise(60, 4, 200)), covariances(mixing @ sources)])
    two_bands = MATRICES.with_channels(f"{c} {b}" for b in ("4-8Hz", "8-12Hz") for c in "abcd")

    found = through(fitted(Csp(pairs=2, keep=1), bands, labels, two_bands), bands)

    assert found.shape == (60, 2)
    assert np.corrcoef(found[:, 0], np.log(sources[:, 0].var(axis=1)))[0, 1] > 0.99


def test_csp_has_a_pair_for_each_of_three_classes():
    labels, sources = np.arange(60) % 3, noise(60, 4, 200)
    sources[np.arange(60), labels] *= 2
    matrices = covariances(sources)

    found = through(fitted(Csp(pairs=1), matrices, labels, classes="abc"), matrices)

    np.testing.assert_array_equal(found[:, ::2].argmax(axis=1), labels)
