"""What the decoders share that work on standardised features."""

from abc import abstractmethod

import numpy as np

from bciloop.modules import Examples
from bciloop.modules.signal import Array
from bciloop.signal_processing.decoders.decoder import Decoder
from bciloop.signal_processing.learning.standardising import Standardiser


class OnFeatures(Decoder):
    """Gives each feature mean 0 and deviation 1, as measured on the training data."""

    @abstractmethod
    def train(self, features: Array, labels: Array, seed: int) -> None:
        """Fit on (trials, features), with labels 0, 1, ..."""

    @abstractmethod
    def judge(self, features: Array) -> Array:
        """From (trials, features) to evidence, as (trials, classes) or (trials,) for two."""

    def learn(self, examples: Examples) -> None:
        standardise = Standardiser.of(examples.trials)
        self.train(standardise(examples.trials), examples.labels, examples.seed)
        self.scaling_ = vars(standardise)

    def evidence(self, trials: Array) -> Array:
        return self.judge(Standardiser(**self.scaling_)(trials))


def class_means(features: Array, labels: Array) -> Array:
    return np.array([features[labels == k].mean(axis=0) for k in range(labels.max() + 1)])


def squared_distances(first: Array, second: Array) -> Array:
    """From (n, features) and (m, features) to (n, m)."""
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    return np.asarray(np.maximum(squares, 0))
