"""Linearly constrained minimum-variance filters (Van Veen and others 1997)."""

import numpy as np

from bciloop.modules.signal import Array

LEAST_SAMPLES = 400


def regularised_covariance(data: Array, share: float) -> Array:
    """Of (electrodes, samples) against their average, plus a share of their mean variance."""
    covariance = np.cov(data - data.mean(axis=0))
    return np.asarray(covariance + share * covariance.diagonal().mean() * np.eye(len(data)))


def lcmv_weights(fields: Array, covariance: Array, subspace: int = 0) -> Array:
    """W = R⁻¹L(LᵀR⁻¹L)⁻¹ for lead fields (points, electrodes, 3), as (points, 3, electrodes).

    With `subspace`, W is projected on that many of R's largest eigenvectors, which spares a
    source whose lead field is a little wrong, and lets less noise through.
    """
    whitened, gram = _whitened(fields, covariance)
    weights = np.linalg.pinv(gram, hermitian=True) @ whitened
    if not subspace:
        return np.asarray(weights)
    strongest = np.linalg.eigh(covariance)[1][:, -subspace:]
    return np.asarray(weights @ strongest @ strongest.T)


def activity_map(fields: Array, covariance: Array) -> Array:
    """For each point tr[(LᵀR⁻¹L)⁻¹], over the same for white noise at R's lowest level."""
    # The very lowest eigenvalue is that of the average, which the reference took away.
    noise = np.linalg.eigvalsh(covariance)[1] * np.eye(len(covariance))
    return np.asarray(_power(fields, covariance) / _power(fields, noise))


def peaks(points: Array, activity: Array, count: int, apart: float = 2.0) -> Array:
    """The places of up to `count` highest points that have no higher one within `apart`."""
    order, found = np.argsort(-activity), list[int]()
    for rank, index in enumerate(order):
        if (np.linalg.norm(points[order[:rank]] - points[index], axis=1) > apart).all():
            found.append(index)
        if len(found) == count:
            break
    return points[found]


def _whitened(fields: Array, covariance: Array) -> tuple[Array, Array]:
    """LᵀR⁻¹ and LᵀR⁻¹L."""
    whitened = fields.transpose(0, 2, 1) @ np.linalg.inv(covariance)
    return whitened, whitened @ fields


def _power(fields: Array, covariance: Array) -> Array:
    inverses = np.linalg.pinv(_whitened(fields, covariance)[1], hermitian=True)
    return np.asarray(np.trace(inverses, axis1=1, axis2=2))
