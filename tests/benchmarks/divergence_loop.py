"""The fits of Bouzebda and Keziou's Tables 1 to 3, batched and as a plain loop of `minimize_scalar`.

Both sides get the same ranks.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar
from timing import side_by_side

from discretecopula import get_family
from discretecopula.divergences.ranks import rank_points

sys.path.append(str(Path(__file__).parents[2] / "nbs/evidence/replications"))
from experiments.batches import fit_batch

GAMMAS, SHARES, RUNS, SIZE = [-0.5, 0, 0.5, 1, 1.5, 2, 2.5], [0, 0.05, 0.1], 1000, 500

# The FGM density is 1 + θ (1 − 2u)(1 − 2v). The integral uses a 32 × 32 Gauss–Legendre rule.
nodes, weights = np.polynomial.legendre.leggauss(32)
GRID, WEIGHTS = np.outer(nodes, nodes).ravel(), np.outer(weights, weights).ravel() / 4


def loss(theta, products, gamma):
    sample = 1 + theta * products
    if gamma == 0:
        return -np.log(sample).mean()
    grid = 1 + theta * GRID
    slope = -np.log(grid) if gamma == 1 else (grid ** (1 - gamma) - 1) / (gamma - 1)
    return (sample**-gamma - 1).mean() / gamma - WEIGHTS @ slope


def loop(points):
    estimates = np.empty((len(GAMMAS), len(points.below)))
    for run, products in enumerate((1 - 2 * points.below).prod(axis=2)):
        for k, gamma in enumerate(GAMMAS):
            estimates[k, run] = minimize_scalar(
                loss, bounds=(-1, 1), args=(products, gamma), options={"xatol": 1e-7}
            ).x
    return estimates


def batch(points):
    return fit_batch(points, get_family("fgm"), GAMMAS, [0.0])[..., 0]


def divergence_tables():
    rng, times = np.random.default_rng(0), np.zeros(2)
    samples = get_family("fgm")(0.1).sample(RUNS * SIZE, rng=rng).reshape(RUNS, SIZE, 2)
    for share in SHARES:
        count = round(share * SIZE)
        samples[:, :count] = rng.normal(0.5, 1e-6, (RUNS, count, 2))
        points = rank_points(samples)
        assert abs(loop(points) - batch(points)).max() < 1e-5
        times += side_by_side(partial(batch, points), partial(loop, points), 3, 1)
    yield "Bouzebda and Keziou's Tables 1 to 3 | `minimize_scalar`", *times, 10
