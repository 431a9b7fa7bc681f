"""Bayesian linear discriminant analysis."""

import numpy as np

from bciloop.modules.signal import Array
from bciloop.signal_processing.decoders.projection import Projection


class BayesianLda(Projection):
    """Regression on the class, with its prior and noise set by evidence (Hoffmann 2008).

    The prior on the weights is an isotropic Gaussian. Its precision and that of the noise are
    those under which the training labels are likeliest, so there is nothing to tune.
    """

    def weigh(self, features: Array, members: Array) -> Array:
        from sklearn.linear_model import BayesianRidge

        return np.asarray(BayesianRidge(tol=1e-6).fit(features, members.astype(float)).coef_)
