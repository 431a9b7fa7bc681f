"""A scikit-learn estimator as a decoder, and what a model file is not trusted with."""

from pathlib import Path

import numpy as np
import pytest
from kit import QUICK, replay, simulate
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from bciloop.modules import Examples, InputError, Paradigm, Signal
from bciloop.signal_processing import Estimator

skops = pytest.importorskip("skops.io")

SIGNAL, CLASSES = Signal(("a", "b"), 1), Paradigm(("left", "right"))
LABELS = (np.arange(60) % 3 == 0).astype(int)
FEATURES = np.random.default_rng(0).standard_normal((60, 2)) + LABELS[:, None]

FOREST = """
from bciloop.signal_processing import Estimator

class Forest(Estimator):
    def make(self):
        from sklearn.ensemble import RandomForestClassifier

        return RandomForestClassifier(10)
"""


def fitted(**values):
    decoder, order = Estimator(**values), np.arange(60)
    decoder.connect(SIGNAL, CLASSES)
    decoder.fit(Examples(FEATURES.T, LABELS * 1.0, order, order * 0, order))
    return decoder


def test_evidence_is_the_classifiers_log_odds_less_those_of_the_prior():
    theirs = make_pipeline(StandardScaler(), LogisticRegression(fit_intercept=False)).fit(
        FEATURES, LABELS
    )
    found = fitted(settings={"fit_intercept": False}).evidence(FEATURES)
    assert found[:, 1] - found[:, 0] == pytest.approx(
        theirs.decision_function(FEATURES) + np.log(2)
    )


@pytest.mark.parametrize(
    "values, complaint",
    [
        ({"classifier": "os.system"}, "scikit-learn lacks"),
        ({"classifier": "LogisticRegresion"}, 'Did you mean "LogisticRegression"'),
        ({"settings": {"depth": 2}}, "depth"),
        ({"settings": {"tol": -1}}, "refuses to fit"),
        ({"classifier": "DecisionTreeClassifier"}, "a class of your own"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cause(values, complaint):
    with pytest.raises(InputError, match=complaint):
        fitted(**values)


@pytest.mark.parametrize("stored", [skops.dumps(FunctionTransformer(print)), b"not skops"])
def test_a_model_that_names_a_function_or_is_damaged_is_not_loaded(stored):
    decoder = Estimator()
    decoder.restore({"skops_": np.frombuffer(stored, np.uint8), "priors_": np.ones(2)})
    with pytest.raises(InputError, match=r"builtins\.print|unreadable"):
        decoder.connect(SIGNAL, CLASSES)


def test_a_users_forest_spells_and_replays_only_if_trusted():
    Path("forest.py").write_text(FOREST)
    values = QUICK | {"source.block": "250 ms", "lda.use": "forest.py:Forest"}

    run = simulate("speller", values | {"application.repetitions": 4})[-1]

    assert run["results"]["text"] == "AB"
    assert replay(run["file"], verify=True, trust_plugins=True)["identical"]
    with pytest.raises(InputError, match="--trust-plugins"):
        replay(run["file"])
