"""Samples from a copula, counted on a grid without ranks."""

from functools import cache

import numpy as np

from discretecopula.core.arrays import Array
from discretecopula.families.copula import Copula
from discretecopula.families.registry import get_family
from discretecopula.sample_copulas.counting import GridDesign
from discretecopula.sample_copulas.null import simulate_null


@cache
def named_copula(name: str, d: int = 2) -> Copula:
    """The copula that a published table calls "frank(5)" or "independence"."""
    family, *theta = name.removesuffix(")").split("(")
    return get_family(family)(*map(float, theta), dim=d)


def grid_counts(rng: np.random.Generator, size: int, copula: str, d: int, m: int, n: int) -> Array:
    """The counts of `size` samples of `n` points on a grid of order `m`, without ranks."""
    return simulate_null(
        np.asarray, named_copula(copula, d), GridDesign(n, d, m, ranks=False), size, rng
    )


def is_valid(counts: Array) -> Array:
    """Which arrays of a stack have no empty interval, and so give a transformation matrix."""
    axes = set(range(1, counts.ndim))
    return np.asarray(np.min([counts.sum(tuple(axes - {k})) for k in axes], axis=(0, 2)) > 0)
