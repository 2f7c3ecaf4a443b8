"""The bootstrap fit test on a stack of tables, stopped once the decision is certain."""

import numpy as np

from discretecopula.core.arrays import Array, chunks
from discretecopula.inference.goodness_of_fit import pearson_statistic
from discretecopula.inference.grouping import pool
from experiments.asymptotic import (
    LEVEL,
    Fits,
    asymptotic_pvalues,
    fit_stack,
    rejects,
)
from experiments.scenarios import draw, population


def bootstrap_pvalues(
    fits: Fits, rng: np.random.Generator, n_resamples: int = 199, stop_above: float = LEVEL
) -> tuple[Array, Array]:
    """The bootstrap p-value of each table, and how many of its resamples could not be fitted.

    A table stops once its p-value must exceed `stop_above`, so larger values are lower bounds.
    As in `gof_test`, a failed resample is an exceedance. A table that cannot be tested gives NaN.
    """
    (estimator, _, counts, solution), labels = fits
    pmf = estimator.criterion.table_pmf(counts, solution.expected, to_draw=True)
    pmf, n = pmf.reshape(len(counts), -1), counts.sum(axis=(1, 2))
    observed = pearson_statistic(solution, labels, n)
    pvalue_of = np.arange(1, n_resamples + 2) / (n_resamples + 1)
    exceedances, failures = np.zeros((2, len(counts)), int)
    groups = np.count_nonzero(pool(solution.expected, labels), axis=1)
    usable = solution.converged & np.isfinite(pmf).all(axis=1) & (groups > 1)
    start = np.median(solution.z, axis=0)
    for turn in chunks(n_resamples, 1, 20):
        size = turn.stop - turn.start
        undecided = np.flatnonzero(usable & (pvalue_of[exceedances] <= stop_above))
        if not undecided.size:
            break
        for part in chunks(len(undecided), size * pmf.shape[1], 2**17):
            at = undecided[part]
            shares = pmf[at] / pmf[at].sum(axis=1, keepdims=True)
            drawn = rng.multinomial(n[at, None].astype(int), shares[:, None], (len(at), size))
            refit = estimator.solve(drawn.reshape(-1, *counts.shape[1:]).astype(float), start)
            values = pearson_statistic(refit, labels[at].repeat(size, axis=0), n[at].repeat(size))
            failed = ~refit.converged.reshape(len(at), size)
            larger = values.reshape(len(at), size) >= observed[at, None] * (1 - 1e-7) - 1e-7
            exceedances[at] += (larger | failed).sum(axis=1)
            failures[at] += failed.sum(axis=1)
    return np.where(usable, pvalue_of[exceedances], np.nan), failures


def four_tests(
    rng: np.random.Generator,
    size: int,
    *,
    family: str,
    null: str,
    tau: float,
    r: int,
    margins: str,
    n: int,
) -> dict[str, Array]:
    """A batch of replicates for `simulate`: tests of `null` on r × r tables from `family`."""
    counts = draw(rng, size, population(family, tau, r, r, margins)[1], n)
    found, unfitted = {}, np.zeros(size)
    for method in ("yule", "ml"):
        fits = fit_stack(counts, null, method, "auto" if method == "ml" else None)
        pvalues, failures = bootstrap_pvalues(fits, rng)
        found[f"{method} limit"] = rejects(asymptotic_pvalues(fits))
        found[f"{method} boot"] = rejects(pvalues)
        unfitted += failures
    return found | {"unfitted": unfitted}
