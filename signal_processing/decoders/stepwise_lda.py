"""Stepwise linear discriminant analysis."""

import numpy as np

from bciloop.modules import Parameter, ParameterError, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.decoders.projection import Projection

_DEPENDENT = 1e-8  # of a feature's variance: where no more is left, the chosen ones hold it already


class StepwiseLda(Projection):
    """Least squares on features that enter and leave by partial F tests (Krusienski 2006)."""

    enter: float = Parameter(0.1, gt=0, lt=1, help="A feature enters below this p-value")
    remove: float = Parameter(0.15, gt=0, le=1, help="A feature leaves above this p-value")
    most: int = Parameter(60, ge=1, help="The most features to keep")

    def configure(self, signal: Signal) -> Signal:
        if self.remove < self.enter:
            raise ParameterError("remove", f"must be at least enter, which is {self.enter:g}.")
        return super().configure(signal)

    def weigh(self, features: Array, members: Array) -> Array:
        target = members - members.mean()
        regression = _Regression(features, target)
        most = min(self.most, len(target) - 3)
        for _ in range(10 * self.most):
            feature, p = regression.best_to_enter()
            if len(regression.chosen) >= most or (p >= self.enter and regression.chosen):
                break
            if p >= self.enter:
                self.warn(f"no feature reaches p < {self.enter:g}, so the best one is taken.")
                regression.chosen.append(feature)
                break
            regression.chosen.append(feature)
            while (worst := regression.worst_chosen())[1] > self.remove:
                regression.chosen.remove(worst[0])
        weights = np.zeros(features.shape[1])
        weights[regression.chosen] = regression.solve()[0]
        return weights


class _Regression:
    """Of a centred target on the `chosen` ones of some centred features."""

    def __init__(self, features: Array, target: Array) -> None:
        self._features, self._trials = features, len(target)
        self._squares, self._products = (features**2).sum(axis=0), features.T @ target
        self._total = float(target @ target)
        self._rows: dict[int, Array] = {}
        self.chosen: list[int] = []

    def solve(self) -> tuple[Array, Array, float]:
        """The weights, the inverse of the chosen features' products, and the squared error."""
        inverse = np.linalg.inv(self._gram()[:, self.chosen])
        weights = inverse @ self._products[self.chosen]
        error = self._total - weights @ self._products[self.chosen]
        return weights, inverse, max(error, 1e-12 * self._total)

    def best_to_enter(self) -> tuple[int, float]:
        (weights, inverse, error), gram = self.solve(), self._gram()
        left = self._squares - np.einsum("cf,cf->f", gram, inverse @ gram)
        new = left > _DEPENDENT * self._squares
        gains = np.where(new, (self._products - weights @ gram) ** 2, 0) / np.where(new, left, 1)
        best = int(gains.argmax())
        return best, self._p(gains[best], error - gains[best], len(self.chosen) + 1)

    def worst_chosen(self) -> tuple[int, float]:
        weights, inverse, error = self.solve()
        losses = weights**2 / np.diag(inverse)
        return self.chosen[int(losses.argmin())], self._p(losses.min(), error, len(self.chosen))

    def _gram(self) -> Array:
        """(chosen, features). Only these rows are made: there may be thousands of features."""
        for feature in set(self.chosen) - self._rows.keys():
            self._rows[feature] = self._features[:, feature] @ self._features
        return np.array([self._rows[f] for f in self.chosen]).reshape(-1, len(self._squares))

    def _p(self, explained: float, error: float, size: int) -> float:
        from scipy.special import fdtrc

        freedom = self._trials - size - 1
        return float(fdtrc(1, freedom, explained * freedom / max(error, 1e-12 * self._total)))
