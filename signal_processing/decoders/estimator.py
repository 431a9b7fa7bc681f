"""Any scikit-learn classifier as a decoder."""

import warnings
from typing import Any, ClassVar

import numpy as np

from bciloop.modules import Examples, InputError, Parameter, ParameterError, Signal
from bciloop.modules.drivers import import_extra
from bciloop.modules.errors import listed, suggest
from bciloop.modules.signal import Array
from bciloop.signal_processing.decoders.decoder import Decoder

_LEAST_PROBABILITY = 1e-6

# Parts of fitted classifiers that hold nothing but numbers.
_HARMLESS = (
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.neural_network._stochastic_optimizers.SGDOptimizer",
)
# Parts that compiled code indexes without checks, so that a forged one could crash it.
_UNCHECKED = (
    "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor",
    "sklearn.metrics._dist_metrics.EuclideanDistance64",
    "sklearn.neighbors._ball_tree.BallTree",
    "sklearn.neighbors._kd_tree.KDTree",
    "sklearn.tree._tree.Tree",
)


class Estimator(Decoder):
    """A classifier of scikit-learn's by name, or your own: derive from this and define `make`.

    It is stored through skops, not pickle. A model may hold only the types that skops trusts and
    those that your own class names, so a stranger's file runs no code of its choosing.
    """

    classifier: str = Parameter("LogisticRegression", help="A classifier's name in scikit-learn")
    settings: dict[str, Any] = Parameter({}, help="Its arguments, as { max_iter = 500 }")

    # For a class of your own: further types that the fitted estimator holds, by their full names.
    trusted: ClassVar[tuple[str, ...]] = ()

    _loaded: tuple[bytes, Any] = (b"", None)

    def make(self) -> Any:
        """A new estimator that is not fitted. It gets what `arrange` gives."""
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler
        from sklearn.utils import all_estimators

        known = dict(all_estimators("classifier"))
        if self.classifier not in known:
            raise ParameterError(
                "classifier",
                f'is "{self.classifier}", which scikit-learn lacks. '
                f"{suggest(self.classifier, known)}",
            )
        try:
            return make_pipeline(StandardScaler(), known[self.classifier](**self.settings))
        except TypeError as error:
            raise ParameterError("settings", f"do not suit it: {error}.") from None

    def arrange(self, trials: Array) -> Array:
        """From (trials, channels[, elements]) to what the estimator takes: (trials, features)."""
        return trials.reshape(len(trials), -1)

    def configure(self, signal: Signal) -> Signal:
        _skops()
        if self.ready:
            self._load_learned()
        else:
            self.make()
        return super().configure(signal)

    def learn(self, examples: Examples) -> None:
        estimator = self.make()
        unseeded = [
            key
            for key, value in estimator.get_params().items()
            if key.endswith("random_state") and value is None
        ]
        estimator.set_params(**dict.fromkeys(unseeded, examples.seed % 2**32))
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                estimator.fit(self.arrange(examples.trials), examples.labels)
        except ValueError as error:
            raise InputError(f"scikit-learn refuses to fit: {error}") from None
        for text in dict.fromkeys(str(one.message).partition("\n")[0] for one in caught):
            self.warn(text)

        stored = _skops().dumps(estimator)
        self._load(stored)
        self.skops_ = np.frombuffer(stored, dtype=np.uint8)
        self.priors_ = np.bincount(examples.labels) / len(examples.labels)

    def evidence(self, trials: Array) -> Array:
        estimator, features = self._loaded[1], self.arrange(trials)
        if hasattr(estimator, "predict_proba"):
            chances = np.maximum(estimator.predict_proba(features), _LEAST_PROBABILITY)
            return np.asarray(np.log(chances / self.priors_))
        if hasattr(estimator, "decision_function"):
            return np.asarray(estimator.decision_function(features))
        return np.asarray(np.eye(len(self.priors_))[estimator.predict(features)])

    def _load_learned(self) -> None:
        if (stored := np.asarray(self.skops_).tobytes()) != self._loaded[0]:
            self._load(stored)

    def _load(self, stored: bytes) -> None:
        skops, own = _skops(), type(self) is not Estimator
        allowed = [*_HARMLESS]
        if own:  # its code is the user's, or was loaded with --trust-plugins
            allowed += [*_UNCHECKED, *self.trusted]
            allowed += skops.get_untrusted_types(data=skops.dumps(self.make()))
        try:
            found = skops.get_untrusted_types(data=stored)
            refused = [name for name in found if name not in allowed]
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                estimator = None if refused else skops.loads(stored, trusted=found)
        except Exception as error:
            raise InputError(
                f"the stored estimator is unreadable ({error!r}). Train again."
            ) from None
        if refused:
            cure = "list them in `trusted`" if own else "make it in a class of your own"
            raise InputError(
                f"the estimator holds {listed(refused)}, and a model file is not trusted with "
                f"that. If it is yours, {cure}, as docs/decoders.md shows."
            )
        if any("Version" in one.category.__name__ for one in caught):
            self.warn("the model was made by another version of scikit-learn. Best train again.")
        self._loaded = (stored, estimator)


def _skops() -> Any:
    return import_extra("skops.io")
