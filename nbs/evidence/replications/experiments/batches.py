"""Fits by a divergence to many samples at once, for the simulations of Bouzebda and Keziou."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discretecopula.core.arrays import Array
from discretecopula.divergences.covariance import covariance, sample_moments, stderr_of
from discretecopula.divergences.criterion import DualCriterion, local_maxima
from discretecopula.divergences.density import PLAIN
from discretecopula.divergences.divergence import as_divergence
from discretecopula.divergences.region import checked_density, search_space
from discretecopula.divergences.tabulation import shared_integral
from discretecopula.families.family import Family
from discretecopula.families.points import Points

PREDECESSORS = 4  # a cubic through them predicts the next estimate; a higher degree would swing
SMOOTH_CHANGE = 0.1  # a prediction further than this from the last estimate is not trusted


def _criterion(points: Points, family: Family, divergence: Any) -> DualCriterion:
    density, chosen = checked_density(family, points.below.shape[2]), as_divergence(divergence)
    integral = shared_integral(density, chosen, search_space(density, chosen))
    return DualCriterion(density, chosen, integral, points)


def fit_batch(points: Points, family: Family, gammas: Sequence[float], start: ArrayLike) -> Array:
    """Estimate from ranks (batch, n, d) with each distinct power, as (powers, batch, parameters).

    A search that does not converge gives NaN. Nothing else is checked: choose powers whose
    integral exists near `start`.
    """
    first = np.tile(np.asarray(start, float), (len(points.below), 1))
    estimates: list[Array] = []
    for k, gamma in enumerate(gammas):
        criterion = _criterion(points, family, gamma)
        space, guess = search_space(criterion.density, criterion.divergence), first
        if known := min(k, PREDECESSORS):  # continue the polynomial through the last few estimates
            powers = np.vander(np.subtract(gammas[k - known : k], gamma), increasing=True)
            guess = np.tensordot(np.linalg.inv(powers)[0], estimates[-known:], axes=1)
            guess = np.where(abs(guess - estimates[-1]) < SMOOTH_CHANGE, guess, estimates[-1])
            guess = np.clip(np.where(np.isnan(guess), first, guess), *space.limits)
        found = local_maxima(criterion, space, guess, close=True)
        estimates.append(np.where(found.converged[:, None], found.theta, np.nan))
    return np.array(estimates)


def stderr_batch(points: Points, family: Family, gamma: float, theta: Array) -> Array:
    """Return the standard errors of estimates (batch, parameters), as `fit_divergence` finds them."""
    stderr, known = np.full(theta.shape, np.nan), np.isfinite(theta).all(axis=1)
    criterion = replace(_criterion(points[known], family, gamma), accuracy=PLAIN)
    low, high = search_space(criterion.density, criterion.divergence).limits
    theta = theta[known]
    free = (theta > low) & (theta < high)
    stderr[known] = stderr_of(
        covariance(criterion, theta, free, sample_moments(criterion, theta))[0]
    )
    return stderr
