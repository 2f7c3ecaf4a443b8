"""Simulated surveys, for the tests and for the study of error rates."""

import numpy as np
import pandas as pd
from scipy.linalg import hadamard
from scipy.special import ndtri

RHO = 0.5
CUTS = ndtri([0.15, 0.4, 0.7, 0.9]), ndtri([0.2, 0.5, 0.8])


DECILES = [ndtri(np.arange(1, 10) / 10)] * 2


def _answers(scores, cuts=CUTS):
    return {name: np.digitize(scores[:, k], cuts[k]) + 1 for k, name in enumerate("xy")}


def _normal(rng, n, rho):
    return rng.normal(size=(n, 2)) @ np.linalg.cholesky([[1, rho], [rho, 1]]).T


def weighted(rng, n=1000, rho=RHO):
    """People who give high answers, or the same answer twice, are sampled more often."""
    people = pd.DataFrame(_answers(_normal(rng, 5 * n, rho)))
    chance = (1 + (people.x > 3)) * (1 + (people.x == people.y)) * rng.lognormal(0, 0.5, 5 * n)
    chance = np.minimum(n * chance / chance.sum(), 1)
    return people.assign(w=1 / chance)[rng.random(5 * n) < chance].reset_index(drop=True)


def clustered(rng, clusters=40, size=25, rho=RHO, shared=0.3, cuts=CUTS):
    """Clusters in pairs. They share part of both scores, and differ in their weights."""
    cluster = np.repeat(np.arange(clusters), size)
    scores = np.sqrt(shared) * _normal(rng, clusters, rho)[cluster]
    scores += np.sqrt(1 - shared) * _normal(rng, len(cluster), rho)
    w = rng.lognormal(0, 0.3, clusters)[cluster] * rng.lognormal(0, 0.4, len(cluster))
    return pd.DataFrame(_answers(scores, cuts) | {"cluster": cluster, "pair": cluster // 2, "w": w})


def with_replicates(frame, factors):
    """Add replicate weights, from a multiplier for each replicate and cluster."""
    weights = {f"r{k}": frame.w * row[frame.cluster] for k, row in enumerate(factors)}
    return pd.concat([frame, pd.DataFrame(weights)], axis=1), list(weights)


def half_samples(clusters, fay=0.0):
    signs = hadamard(2 ** int(np.ceil(np.log2(clusters // 2 + 1))))[:, 1 : clusters // 2 + 1]
    return 1 + (1 - fay) * np.kron(signs, [1, -1])


def school_survey():
    """One fixed two-stage sample, made by arithmetic so that no generator's stream matters."""
    row = np.arange(360)
    noise = [ndtri(((row + 1) ** 2 * step % 997 + 0.5) / 997) for step in (101, 389, 613)]
    cluster = row // 15
    level = noise[2][cluster * 7] / 2
    frame = pd.DataFrame(_answers(np.c_[level + noise[0], level + (noise[0] + noise[1]) / 1.5]))
    return frame.assign(
        y=frame.y.where(row % 17 > 0),
        cluster=cluster,
        pair=cluster // 2,
        region=cluster // 8,
        town=cluster % 8,  # numbered within regions
        lone=np.minimum(cluster // 8, 2) + (cluster == 23),
        school=row // 5 % 3,
        towns=12 + 10 * (cluster // 8),
        schools=3 + cluster % 4,
        w=1.0 + row * 7 % 5 + cluster % 3,
        girl=(row % 3 > 0) & (cluster != 4),
    )
