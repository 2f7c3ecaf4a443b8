"""Simulate the coverage of `fit_divergence` when no divergence is named.

Its 95% intervals should hold the truth in 92% to 97% of samples of 200. A sample with no interval
counts as a miss. Frank's τ = 0.5 is included because it lies beside the switch from χ².
"""

import sys
import warnings

import numpy as np

import discretecopula as dc
from discretecopula.divergences.batches import fit_batch, stderr_batch
from discretecopula.divergences.default import has_bounded_weights
from discretecopula.divergences.ranks import rank_points
from discretecopula.divergences.region import checked_density

SIZE, BATCHED, ONE_BY_ONE, COMPARED = 200, 3000, 600, 10
TAUS = (0.2, 0.4, 0.6)
CASES = [(name, tau) for name in ("gaussian", "clayton", "gumbel", "frank") for tau in TAUS]


def one_by_one(samples, family):
    """Each sample's estimate, standard error and power γ, by the public function."""
    fits = [dc.fit_divergence(sample, family) for sample in samples]
    return np.array([(fit.params[0], fit.stderr[0], fit.gamma) for fit in fits]).T


def batched(samples, family, start):
    """The same, where the family alone rules out χ². The first few are checked against it."""
    points = rank_points(samples)
    estimates = fit_batch(points, family, [0], start)[0]
    stderr = stderr_batch(points, family, 0, estimates)
    found = np.array([estimates[:, 0], stderr[:, 0], np.zeros(len(samples))])
    np.testing.assert_allclose(found[:, :COMPARED], one_by_one(samples[:COMPARED], family), 1e-4)
    return found


def coverage(name, tau):
    family = dc.get_family(name)
    truth = family.from_tau(tau)
    depends = has_bounded_weights(checked_density(family, 2), family.space.typical())
    count = ONE_BY_ONE if depends else BATCHED
    samples = truth.sample(count * SIZE, rng=0).reshape(count, SIZE, 2)
    estimates, stderr, gamma = (
        one_by_one(samples, family) if depends else batched(samples, family, truth.params)
    )
    return count, np.mean(abs(estimates - truth.params) <= 1.96 * stderr), np.mean(gamma == 2)


if __name__ == "__main__":
    warnings.simplefilter("error")
    missed = False
    for name, tau in [*CASES, ("frank", 0.5)]:
        count, covered, chi2 = coverage(name, tau)
        missed |= not 0.92 <= covered <= 0.97
        print(f"{name:9} τ = {tau}: {covered:.1%} of {count} covered, χ² in {chi2:.0%}", flush=True)
    sys.exit(missed)
