"""Rows with known coefficients, drawn with scipy alone, for the tests of `regress`."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, ndtr

ORDINAL = {"formulas": ["a ~ x + g", "b ~ x + g"], "margins": ["probit", "logit"]}
ORDINAL_TRUTH = [0.5, -0.4, -0.8, 0.0, 0.9, -0.6, 0.7, -0.5, 1.2]
INFLATED = {
    "formulas": ["a ~ x + g", "b ~ x"],
    "margins": ["zero_inflated_negative_binomial", "zero_inflated_poisson"],
    "zeros": ["~ g", None],
    "exposure": "time",
}
INFLATED_TRUTH = [1.5, 0.3, -0.3, 2.0, -0.8, 0.5, 1.0, -0.4, -1.0]


def covariates(rng, n):
    found = {
        "x": rng.normal(size=n),
        "g": rng.integers(2, size=n),
        "time": rng.uniform(0.5, 1.5, n),
    }
    return pd.DataFrame(found)


def gaussian(rng, rho):
    first, other = rng.normal(size=(2, len(rho)))
    return ndtr(first), ndtr(rho * first + np.sqrt(1 - rho**2) * other)


def frank(rng, theta):
    u, w = rng.random((2, len(theta)))
    return u, -np.log1p(w * np.expm1(-theta) / (w + (1 - w) * np.exp(-theta * u))) / theta


def with_ordinals(rows, u, v):
    a = np.digitize(stats.norm.ppf(u) + 0.5 * rows.x - 0.4 * rows.g, [-0.8, 0, 0.9])
    b = np.digitize(stats.logistic.ppf(v) - 0.6 * rows.x + 0.7 * rows.g, [-0.5, 1.2])
    return rows.assign(a=a, b=b)


def with_inflated_counts(rows, u, v):
    def inflated(level, share, law):
        return law.ppf(((level - share) / (1 - share)).clip(1e-300)).astype(int)

    mean = rows.time * np.exp(1.5 + 0.3 * rows.x - 0.3 * rows.g)
    a = inflated(u, expit(-0.8 + 0.5 * rows.g), stats.nbinom(2, 2 / (2 + mean)))
    b = inflated(v, expit(-1), stats.poisson(rows.time * np.exp(1 - 0.4 * rows.x)))
    return rows.assign(a=a, b=b)


def ordinal_pair(rng, n, intercept=0.4, slope=0.25):
    """The copula is Gaussian, with atanh ρ = intercept + slope · x."""
    rows = covariates(rng, n)
    return with_ordinals(rows, *gaussian(rng, np.tanh(intercept + slope * rows.x)))


def inflated_pair(rng, n):
    """The copula is Frank's, with θ = 3 + x."""
    rows = covariates(rng, n)
    return with_inflated_counts(rows, *frank(rng, 3 + rows.x))


def clustered_pair(rng, clusters, size, rho):
    """The ordinal pair with a constant ρ. Clusters share g and part of each latent variable."""
    rows = covariates(rng, clusters * size).assign(cluster=np.arange(clusters).repeat(size))
    rows["g"], rows["w"] = rows.cluster % 2, rng.lognormal(0, 0.4, len(rows))
    shared, own = (stats.norm.ppf(gaussian(rng, np.full(n, rho))) for n in (clusters, len(rows)))
    return with_ordinals(rows, *ndtr(0.2**0.5 * shared[:, rows.cluster] + 0.8**0.5 * own))
