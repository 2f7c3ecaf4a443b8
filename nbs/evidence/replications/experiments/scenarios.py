"""The populations of Kojadinovic and Martini (2024), and the estimators on stacks of their tables."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import comb

from discretecopula.core.arrays import Array, frozen
from discretecopula.decomposition.projection import project
from discretecopula.families.registry import get_family
from discretecopula.inference.estimator import Estimator
from discretecopula.inference.options import estimator_for
from discretecopula.tables.table import Table


@cache
def population(family: str, tau: float, r: int, s: int, margins: str) -> tuple[float, Array]:
    """The true θ, and the pmf to draw from. `margins` is "uniform", "rising" or "binomial"."""

    def margin(size: int) -> Array:
        k = np.arange(size)
        weights = {"uniform": np.ones(size), "rising": k + 1, "binomial": comb(size - 1, k)}
        return np.asarray(weights[margins] / weights[margins].sum())

    copula = get_family(family).from_tau(tau)
    pmf = project(copula.discretize((r, s)), [margin(r), margin(s)]).pmf
    return float(copula.params[0]), frozen(pmf)


def draw(rng: np.random.Generator, size: int, pmf: Array, n: int) -> Array:
    """A stack of `size` tables of `n` observations."""
    return rng.multinomial(n, pmf.ravel() / pmf.sum(), size).reshape(size, *pmf.shape).astype(float)


@cache
def batch_estimator(family: str, shape: tuple[int, ...], method: str) -> Estimator:
    """The estimator behind `fit`, with its family tabulated for large stacks."""
    return estimator_for(Table(np.ones(shape, int)), get_family(family), method).for_batches()


def estimates(counts: Array, family: str, method: str) -> Array:
    """The estimate of `fit` for each table of a stack, or NaN where the search failed."""
    estimator = batch_estimator(family, counts.shape[1:], method)
    solution = estimator.solve(counts)
    theta = estimator.parameters(solution.z)[0][:, 0]
    return np.where(solution.converged, theta, np.nan)


def estimation_errors(
    rng: np.random.Generator,
    size: int,
    *,
    tau: float,
    r: int,
    s: int,
    margins: str,
    n: int,
    family: str = "clayton",
    methods: Sequence[str] = ("yule", "gamma", "tau", "mpl"),
) -> dict[str, Array]:
    """A batch of replicates for `simulate`: the error in θ of each method, on the same tables."""
    theta, pmf = population(family, tau, r, s, margins)
    counts = draw(rng, size, pmf, n)
    return {method: estimates(counts, family, method) - theta for method in methods}
