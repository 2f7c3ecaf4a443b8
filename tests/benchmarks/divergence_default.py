"""Simulate the coverage of `fit_divergence` when no divergence is named.

Its 95% intervals should hold the truth in 92% to 97% of samples of 200. A sample with no interval
counts as a miss. Frank's τ = 0.5 is included because it lies beside the switch from χ².

The samples are fitted in batches. The first few, and any whose fit by χ² is in doubt, also go
through the public function: the first to check the batch, and the others to decide.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import discretecopula as dc
from discretecopula.divergences.covariance import covariance, sample_moments, stderr_of
from discretecopula.divergences.default import HIGHEST_PRICE, price_of_chi2, suits_chi2
from discretecopula.divergences.estimation import FAR_UNDERSTATED, FEWEST_EFFECTIVE_ROWS
from discretecopula.divergences.ranks import rank_points
from discretecopula.divergences.region import checked_density

sys.path.append(str(Path(__file__).parents[2] / "nbs/evidence/replications"))
from experiments.batches import _criterion, fit_batch, stderr_batch

SIZE, SAMPLES, COMPARED = 200, 2000, 10
TAUS = (0.2, 0.4, 0.6)
CASES = [(name, tau) for name in ("gaussian", "clayton", "gumbel", "frank") for tau in TAUS]


def by_chi2(points, family, start):
    """Estimates and standard errors, and which fits could give a warning."""
    theta = fit_batch(points, family, [2], start)[0]
    failed = np.isnan(theta[:, 0])
    theta[failed] = start
    criterion = _criterion(points, family, 2)
    cov, factor = covariance(criterion, theta, theta > -np.inf, sample_moments(criterion, theta))
    weights = np.exp(-2 * criterion.density(points, theta)[0])
    effective = weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
    uneven = (weights.max(axis=1) > SIZE) & (effective < FEWEST_EFFECTIVE_ROWS)
    stderr = stderr_of(cov)
    return theta, stderr, failed | uneven | (factor > FAR_UNDERSTATED) | np.isnan(stderr[:, 0])


def default_fits(samples, family, start):
    points, density = rank_points(samples), checked_density(family, 2)
    theta = fit_batch(points, family, [0], start)[0]
    stderr, gamma = stderr_batch(points, family, 0, theta), np.zeros(len(samples))
    doubtful = np.zeros(len(samples), bool)
    if suits_chi2(density):
        grid = np.linspace(theta.min(), theta.max(), 100)
        price = np.interp(theta[:, 0], grid, price_of_chi2(density, grid[:, None]))
        if (kept := price <= HIGHEST_PRICE).any():
            theta[kept], stderr[kept], doubtful[kept] = by_chi2(points[kept], family, start)
            gamma[kept] = 2
    fits = [dc.fit_divergence(sample, family) for sample in samples[:COMPARED]]
    for k in np.flatnonzero(~doubtful[:COMPARED]):
        own = [*fits[k].params, *fits[k].stderr, fits[k].gamma]
        np.testing.assert_allclose([*theta[k], *stderr[k], gamma[k]], own, rtol=1e-3)
    return [
        dc.fit_divergence(samples[k], family)
        if doubtful[k]
        else replace(fits[0], params=theta[k], stderr=stderr[k], gamma=gamma[k])
        for k in range(len(samples))
    ]


def coverage(name, tau):
    """The share of intervals that cover, and the share of fits that are by χ²."""
    truth = dc.get_family(name).from_tau(tau)
    samples = truth.sample(SAMPLES * SIZE, rng=0).reshape(SAMPLES, SIZE, 2)
    fits = default_fits(samples, truth.family, truth.params)
    low, high = np.hstack([fit.confidence_interval() for fit in fits])
    covered = (low <= truth.params) & (truth.params <= high)
    return covered.mean(), np.mean([fit.gamma == 2 for fit in fits])


if __name__ == "__main__":
    warnings.simplefilter("error")
    missed = False
    for name, tau in [*CASES, ("frank", 0.5)]:
        covered, chi2 = coverage(name, tau)
        missed |= not 0.92 <= covered <= 0.97
        print(f"{name:9} τ = {tau}: {covered:.1%} covered, χ² in {chi2:.0%}", flush=True)
    sys.exit(missed)
