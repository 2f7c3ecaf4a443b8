"""The asymptotic fit test on a stack of tables, as stated and with the paper's rescaling."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.special import chdtrc

from discretecopula.core.arrays import Array
from discretecopula.inference.goodness_of_fit import limit_weights, pearson_statistic
from discretecopula.inference.grouping import as_groups, automatic_groups, pool
from discretecopula.inference.sampling import FitStack, Sampling
from discretecopula.numerics.chisquare import weighted_chi2_sf
from experiments.scenarios import batch_estimator, draw, population

Groups: TypeAlias = Array | Literal["auto"] | None
FAMILIES, LEVEL = ("clayton", "gumbel", "frank"), 0.05


class Fits(NamedTuple):
    """Fits to a stack of tables, and the group of each of their cells."""

    workings: FitStack
    groups: Array


def fit_stack(counts: Array, family: str, method: str, groups: Groups = None) -> Fits:
    """Fit a family, and pool the cells as `gof_test` does."""
    estimator = batch_estimator(family, counts.shape[1:], method)
    solution = estimator.solve(counts)
    if isinstance(groups, str):
        pmfs = np.fmin(estimator.criterion.table_pmf(counts, solution.expected), solution.expected)
        pairs = zip(counts, pmfs, strict=True)
        labels = np.array([automatic_groups(table.sum() * pmf) for table, pmf in pairs])
    else:
        labels = np.broadcast_to(as_groups(groups, counts[0]), counts.shape)
    return Fits(FitStack(estimator, Sampling(), counts, solution), labels)


def weights_of(fits: Fits, rescaled: bool = False) -> Array:
    """The eigenvalues of (5.5), largest first. If `rescaled`, D holds the empirical masses."""
    solution = fits.workings.solution
    return limit_weights(
        *fits, pool(solution.observed if rescaled else solution.expected, fits.groups)
    )


def asymptotic_pvalues(fits: Fits, rescaled: bool = False, exact_within: float = 0.01) -> Array:
    """The p-values of `gof_test`, or NaN. Those over `exact_within` from 5% are approximate."""
    _, _, counts, solution = fits.workings
    statistic = pearson_statistic(solution, fits.groups, counts.sum(axis=(1, 2)))
    weights = weights_of(fits, rescaled)
    usable = solution.converged & (weights[:, 0] > 0)
    x, weights = statistic[usable] / weights[usable, 0], weights[usable] / weights[usable, :1]
    first, second, third = ((weights**k).sum(axis=1) for k in (1, 2, 3))
    df = second**3 / third**2
    found = chdtrc(df, np.maximum(df + (x - first) * second / third, 0))
    for k in np.flatnonzero(abs(found - LEVEL) < exact_within):
        found[k] = weighted_chi2_sf(x[k], weights[k])
    pvalues = np.full(len(counts), np.nan)
    pvalues[usable] = found
    return pvalues


def rejects(pvalues: Array) -> Array:
    """One where a test rejects at the 5% level, zero where it does not, and NaN where it failed."""
    return np.where(np.isnan(pvalues), np.nan, pvalues <= LEVEL)


def rejections(
    rng: np.random.Generator,
    size: int,
    *,
    family: str,
    tau: float,
    r: int,
    s: int,
    margins: str,
    n: int,
    groups: Array | None = None,
) -> dict[str, Array]:
    """A batch of replicates for `simulate`: the paper's test of each family, on the same tables."""
    counts = draw(rng, size, population(family, tau, r, s, margins)[1], n)
    found = {}
    for null in FAMILIES:
        fits = fit_stack(counts, null, "yule", groups)
        found[null] = rejects(asymptotic_pvalues(fits))
        found[f"{null} rescaled"] = rejects(asymptotic_pvalues(fits, rescaled=True))
    return found
