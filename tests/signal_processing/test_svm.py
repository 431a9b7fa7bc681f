"""The support vector machine, against scikit-learn's own."""

import numpy as np
import pytest
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from bciloop.modules import Examples, Paradigm, Signal
from bciloop.signal_processing.decoders.svm import Svm


def fitted(features, labels, **values):
    svm, order = Svm(**values), np.arange(len(labels))
    svm.connect(
        Signal(tuple("abcd")[: features.shape[1]], 1), Paradigm(tuple(map(str, set(labels))))
    )
    svm.fit(Examples(features.T, labels.astype(float), order, order * 0, order + 1))
    return svm


@pytest.mark.parametrize("classes, against", [(2, "one"), (4, "one"), (4, "all")])
@pytest.mark.parametrize(
    "kernel, theirs",
    [
        ("linear", {"kernel": "poly", "degree": 1}),
        ("gaussian", {"kernel": "rbf"}),
        ("polynomial", {"kernel": "poly", "degree": 5, "coef0": 1}),
    ],
)
def test_evidence_is_scikit_learns_decision_function(kernel, theirs, classes, against):
    random, labels = np.random.default_rng(0), np.arange(80) % classes
    features = 50 + 10 * (random.standard_normal((80, 4)) + np.eye(4)[labels])
    new = 50 + 10 * random.standard_normal((30, 4))
    reference = SVC(gamma=1 / 4, class_weight="balanced", **theirs)
    if against == "all":
        reference = OneVsRestClassifier(reference)
    expected = make_pipeline(StandardScaler(), reference).fit(features, labels)

    found = fitted(features, labels, kernel=kernel, against=against).evidence(new)

    assert found == pytest.approx(expected.decision_function(new), abs=0.02, rel=0.02)


def test_grid_search_finds_the_narrow_kernel_that_stripes_need():
    features = np.random.default_rng(0).uniform(0, 8, (400, 1))
    labels = features[:, 0].astype(int) % 2

    def accuracy(svm):
        return np.mean((svm.evidence(features[200:]) > 0) == labels[200:])

    assert accuracy(fitted(features[:200], labels[:200])) < 0.75
    assert accuracy(fitted(features[:200], labels[:200], search=True)) > 0.9
