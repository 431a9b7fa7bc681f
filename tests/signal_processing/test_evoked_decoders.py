"""The decoders and spatial filters for evoked responses, each against something outside itself."""

import numpy as np
import pytest
import statsmodels.api as sm
from kit import RECORDINGS, needs_recordings
from scipy.optimize import minimize
from scipy.stats import multivariate_normal, zscore

from bciloop.modules import Block, Examples, Paradigm, Signal
from bciloop.operator import api
from bciloop.signal_processing.decoders.bayesian_lda import BayesianLda
from bciloop.signal_processing.decoders.stepwise_lda import StepwiseLda
from bciloop.signal_processing.decoders.svm import Svm
from bciloop.signal_processing.decoders.template import Template
from bciloop.signal_processing.spatial.ica import Ica
from bciloop.signal_processing.spatial.xdawn import Xdawn

WAVE = np.hanning(16)


def fitted(plugin, trials, labels):
    names, order = tuple(f"E{n}" for n in range(trials.shape[1])), np.arange(len(labels))
    times = tuple(np.arange(trials.shape[2]) / 20) if trials.ndim == 3 else ()
    signal = Signal(names, 0, (), times, "s" if times else "", 20)
    plugin.connect(signal, Paradigm(("nontarget", "target")))
    plugin.fit(Examples(np.moveaxis(trials, 0, -1), labels * 1.0, order, order * 0, order + 1))
    plugin.connect(signal)
    return plugin


def through(plugin, trials):
    return plugin.process(Block(np.moveaxis(trials, 0, -1), 0, len(trials))).trials


def correlated_features(count=120, seed=0):
    random, labels = np.random.default_rng(seed), np.arange(count) % 4 == 0
    mixed = random.standard_normal((count, 12)) @ (np.eye(12) + 0.4 * random.normal(size=(12, 12)))
    return mixed + np.outer(labels, random.normal(size=12)), labels


def stepwise_by_statsmodels(features, target):
    def p_values(columns):
        return sm.OLS(target, sm.add_constant(features[:, columns])).fit().pvalues[1:]

    chosen, removals = [], 0
    while others := [f for f in range(features.shape[1]) if f not in chosen]:
        p, best = min((p_values([*chosen, f])[-1], f) for f in others)
        if p >= 0.1:
            break
        chosen.append(best)
        while p_values(chosen).max() > 0.15:
            chosen.pop(p_values(chosen).argmax())
            removals += 1
    return sorted(chosen), removals


def test_stepwise_lda_takes_and_drops_the_features_that_statsmodels_p_values_do():
    removals = 0
    for seed in range(6):
        features, labels = correlated_features(seed=seed)
        expected, removed = stepwise_by_statsmodels(features, labels * 1.0)
        found = fitted(StepwiseLda(winsorise=0), features, labels).weights_
        assert np.flatnonzero(found).tolist() == expected
        removals += removed
    assert removals
    assert np.count_nonzero(fitted(StepwiseLda(most=2), features, labels).weights_) == 2


def test_bayesian_lda_is_the_ridge_under_which_the_labels_are_likeliest():
    features, labels = correlated_features()
    standard, target = zscore(features), labels - labels.mean()

    def surprise(logs):
        covariance = np.exp(logs[0]) * standard @ standard.T + np.exp(logs[1]) * np.eye(120)
        return -multivariate_normal(cov=covariance).logpdf(target)

    prior, noise = np.exp(minimize(surprise, [-4, -3]).x)
    ridge = np.linalg.solve(standard.T @ standard + noise / prior * np.eye(12), standard.T @ target)

    found = fitted(BayesianLda(winsorise=0), features, labels).weights_[:, 0]
    assert found == pytest.approx(ridge, abs=1e-3)


def test_template_evidence_rises_with_pearsons_correlation():
    features, labels = correlated_features()
    standard = zscore(features)
    template = standard[labels].mean(axis=0) - standard[~labels].mean(axis=0)
    pearson = [np.corrcoef(one, template)[0, 1] for one in standard]

    found = fitted(Template(winsorise=0), features, labels).evidence(features)

    assert np.corrcoef(found, pearson)[0, 1] == pytest.approx(1)


@pytest.mark.parametrize("kind", [StepwiseLda, BayesianLda])
def test_evidence_is_the_log_likelihood_ratio_of_gaussian_classes(kind):
    labels = np.arange(6000) % 6 == 0
    features = np.random.default_rng(0).standard_normal((6000, 2)) + np.outer(labels, [2, 0])
    found = fitted(kind(winsorise=0), features, labels).evidence(
        np.array([[0.0, 0], [1, 0], [2, 0]])
    )
    assert found == pytest.approx([-2, 0, 2], abs=0.15)


def mixed_sources(count=300):
    """Spiky sources behind four channels. The smallest answers targets."""
    random, labels = np.random.default_rng(1), np.arange(count) % 3 == 0
    sources = random.laplace(size=(count, 4, 16))
    sources[labels, 0] += 3 * WAVE
    mixing = (np.eye(4) + 0.5 * random.normal(size=(4, 4))) * [1, 5, 7, 9]
    return sources, mixing @ sources, labels


def likeness(found, source):
    return abs(np.corrcoef(found.ravel(), source.ravel())[0, 1])


def test_xdawn_finds_the_source_that_answers_and_adds_its_mean():
    sources, trials, labels = mixed_sources()
    found = through(fitted(Xdawn(components=1), trials, labels), trials)
    assert likeness(found[:, 1], sources[:, 0]) > 0.98
    assert likeness(found[7, 3], WAVE) > 0.98


def test_ica_unmixes_the_sources_and_can_keep_the_one_that_answers():
    sources, trials, labels = mixed_sources()
    found = through(fitted(Ica(), trials, labels), trials)
    for source in sources.swapaxes(0, 1):
        assert max(likeness(found[:, n], source) for n in range(4)) > 0.98
    assert likeness(through(fitted(Ica(keep=1), trials, labels), trials), sources[:, 0]) > 0.98


@pytest.mark.parametrize("kind", [StepwiseLda, BayesianLda, Template, Svm, Xdawn, Ica])
def test_a_flat_and_a_doubled_channel_do_no_harm(kind):
    sources, _, labels = mixed_sources()
    trials = np.concatenate([sources, sources[:, :1], 0 * sources[:, :1] + 1e5], axis=1)
    found = through(fitted(kind(), trials[:200], labels[:200]), trials[200:])
    scores = found @ WAVE if found.ndim == 3 else found
    assert max(likeness(one, labels[200:]) for one in scores.T if np.ptp(one)) > 0.85


@needs_recordings
def test_stepwise_lda_spells_a_real_recording():
    first, second = sorted((RECORDINGS / "p300-bci2000").glob("eeg3_*.dat"))
    scores = api.evaluate("speller", [first], test=[second], values={"lda.use": "stepwise-lda"})
    assert scores["accuracy"] == 1
    assert scores["auc"] > 0.85
