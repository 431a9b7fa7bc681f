"""Covariances as vectors, in which a linear decoder works well."""

import math

import numpy as np

from bciloop.modules import Block, Examples, Filter, InputError, Parameter, Seconds, Signal
from bciloop.modules.signal import Array
from bciloop.signal_processing.spatial.covariance import matrices, require_covariances
from bciloop.signal_processing.spatial.symmetric import decompose, matrix_function, positive
from bciloop.signal_processing.temporal.bands import bands_of

_MOST_FOR_A_MEAN = 256  # overlapping windows say much the same
_PRIOR_SHARE = 0.1  # the trained mean counts for this share of the memory when a run starts
_EPOCH_SECONDS = 8.0  # what one epoch counts for


class TangentSpace(Filter):
    """The upper triangle of log(M^-1/2 C M^-1/2), for each band (Barachant and others 2012).

    M is the Riemannian mean of the training data. With `recentre` it follows the signal from
    there, without labels, so that a model outlasts a change of cap or day (Zanini and others
    2018). Each column is mapped before it moves M.
    """

    recentre: Seconds = Parameter(0, ge=0, help="The memory of the running mean; 0 keeps it fixed")
    components: int = Parameter(
        0, ge=0, help="More channels are reduced to this many principal components; 0 for never"
    )

    def configure(self, signal: Signal) -> Signal:
        bands, size = require_covariances(signal)
        names = np.reshape(signal.channels, (bands, size))
        if 0 < self.components < size:
            size = self.components
            names = np.array(
                [[f"pc{n + 1} {band}".strip() for n in range(size)] for band in bands_of(signal)]
            )
        self._size, self._upper = size, np.triu_indices(size)
        rows, columns = self._upper
        self._weights = np.where(rows == columns, 1, np.sqrt(2))
        pairs = list(zip(rows, columns, strict=True))
        return signal.as_features(f"{own[a]} x {own[b]}" for own in names for a, b in pairs)

    def fit(self, examples: Examples) -> None:
        from pyriemann.geometry.mean import mean_riemann

        # A running mean sees the pauses too, so the mean that it starts from must.
        all_trials = matrices((examples if self.recentre else examples.labelled()).trials)
        usable = np.flatnonzero(np.isfinite(all_trials).all(axis=(1, 2, 3)))
        if not len(usable):
            raise InputError(
                "the training data have no whole window inside a trial. Shorten the windows, or "
                "name a recording's markers with --labels."
            )
        chosen = positive(all_trials[usable[:: math.ceil(len(usable) / _MOST_FOR_A_MEAN)]])
        axes = np.eye(chosen.shape[-1])
        if self._size < len(axes):
            axes = decompose(chosen.mean(axis=0))[1][..., -self._size :].swapaxes(-1, -2)
        chosen = axes @ chosen @ axes.swapaxes(-1, -2)
        means = [mean_riemann(band, tol=1e-3, maxiter=200) for band in chosen.swapaxes(0, 1)]
        whitening = matrix_function(*decompose(np.array(means)), lambda value: value**-0.5)
        self.whitening_ = whitening @ axes

    def start(self) -> None:
        self._whitening = self.whitening_
        self._memory = max(self.recentre * (self.input.rate or 1 / _EPOCH_SECONDS), 2)
        self._seen = max(_PRIOR_SHARE * self._memory, 1)

    def process(self, block: Block) -> Block:
        if not block.count:
            return block.empty(self.output)
        given = matrices(block.trials)
        usable = np.isfinite(given).all(axis=(1, 2, 3))
        logarithms = np.full((*given.shape[:2], self._size, self._size), np.nan)
        if self.recentre:
            for column in np.flatnonzero(usable):
                logarithms[column] = self._follow(given[column])
        else:
            logarithms[usable] = matrix_function(*self._whitened(given[usable]), np.log)
        vectors = logarithms[..., self._upper[0], self._upper[1]] * self._weights
        return block.with_data(vectors.reshape(block.count, -1).T)

    def _whitened(self, covariances: Array) -> tuple[Array, Array]:
        return decompose(self._whitening @ covariances @ self._whitening.swapaxes(-1, -2))

    def _follow(self, covariance: Array) -> Array:
        """Step along the geodesic toward the new covariance, carrying the axes along."""
        values, vectors = self._whitened(covariance)
        self._seen = min(self._seen + 1, self._memory)
        step = matrix_function(values, vectors, lambda value: value ** (-0.5 / self._seen))
        self._whitening = step @ self._whitening
        return matrix_function(values, vectors, np.log)
