"""A multi-layer perceptron."""

import warnings

import numpy as np
from scipy.special import log_softmax

from bciloop.modules import Parameter
from bciloop.modules.signal import Array
from bciloop.signal_processing.decoders.on_features import OnFeatures


class Perceptron(OnFeatures):
    """Layers of tanh units, trained by scikit-learn on the cross-entropy with L-BFGS.

    The evidence is the network's log posterior, less the log of each class's share in training.
    """

    units: list[int] = Parameter([16], ge=1, le=1024, help="The units of each hidden layer")
    penalty: float = Parameter(10.0, ge=0, help="On the squared weights")
    iterations: int = Parameter(200, ge=1, le=100_000, help="The most steps of training")

    def train(self, features: Array, labels: Array, seed: int) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier

        network = MLPClassifier(
            tuple(self.units),
            "tanh",
            solver="lbfgs",
            alpha=self.penalty,
            max_iter=self.iterations,
            random_state=seed % 2**32,
        )
        with warnings.catch_warnings():
            # Training that is cut short still gives a usable network.
            warnings.simplefilter("ignore", ConvergenceWarning)
            network.fit(features, labels)
        layers = zip(network.coefs_, network.intercepts_, strict=True)
        self.layers_ = [{"weights": weights, "bias": bias} for weights, bias in layers]
        self.priors_ = np.bincount(labels) / len(labels)

    def judge(self, features: Array) -> Array:
        *hidden, last = self.layers_
        for layer in hidden:
            features = np.tanh(features @ layer["weights"] + layer["bias"])
        outputs = features @ last["weights"] + last["bias"]
        if outputs.shape[1] == 1:
            outputs = np.hstack([np.zeros_like(outputs), outputs])
        return np.asarray(log_softmax(outputs, axis=1) - np.log(self.priors_))
