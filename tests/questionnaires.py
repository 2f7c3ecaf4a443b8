"""Questionnaires with known links, and their probabilities by a plain sum over a fine grid.

Nothing here uses the factor copula's own code: only each copula's public conditional CDF.
"""

from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

import discretecopula as dc

FIVE = [0.1, 0.3, 0.6, 0.85]


def links(family, taus):
    return [dc.get_family(family).from_tau(tau) for tau in taus]


def given(link, factor, cuts):
    return link.conditional(np.stack(np.broadcast_arrays(factor, cuts), axis=-1))


def each(cuts, items):
    return cuts if np.iterable(cuts[0]) else [cuts] * items


def answers(first, n, seed, cuts=FIVE, second=None, latent=None):
    """Draw `n` rows of items a, b, c…, with answers from 0. `latent` is uniform, (factors, n)."""
    rng, columns = np.random.default_rng(seed), {}
    latent = rng.random((2, n)) if latent is None else latent
    for j, own in enumerate(each(cuts, len(first))):
        below = given(first[j], latent[0][:, None], own)
        below = below if second is None else given(second[j], latent[1][:, None], below)
        columns[chr(97 + j) if j < 26 else f"item{j}"] = (rng.random((n, 1)) > below).sum(axis=1)
    return pd.DataFrame(columns)


def observed_cuts(frame):
    return [
        x.value_counts(normalize=True).sort_index().cumsum().values[:-1] for _, x in frame.items()
    ]


def joint(rows, first, cuts, second=None, nodes=701):
    """P(row, node) and the nodes on the normal scale. A NaN in `rows` is summed over."""
    x = np.linspace(-7, 7, nodes)
    x = x[None] if second is None else np.array(np.meshgrid(x, x)).reshape(2, -1)
    found = np.exp(-(x**2).sum(axis=0) / 2)
    found = found / found.sum()
    for j, column in enumerate(np.asarray(rows, float).T):
        below = given(first[j], ndtr(x[0]), np.asarray(cuts[j])[:, None])
        below = below if second is None else given(second[j], ndtr(x[1]), below)
        pmf = np.diff(below, axis=0, prepend=0, append=1)
        pmf = np.vstack([pmf, pmf.sum(axis=0)])
        found = found * pmf[np.nan_to_num(column, nan=-1).astype(int)]
    return found, x


def fitted_links(fit, factor=1):
    return [fit.link(name, factor=factor) for name in fit.names] if factor <= fit.factors else None


def loglik(frame, first, second=None, nodes=701):
    return np.log(joint(frame, first, observed_cuts(frame), second, nodes)[0].sum(axis=1)).sum()


def full_table_m2(frame, family, theta):
    """M2, its degrees of freedom and its p-value, from the full table and differences."""
    cuts = observed_cuts(frame)
    cells = np.array(list(product(*(range(len(x) + 1) for x in cuts))))

    def pmf(at):
        theta, *own = np.split(at, np.cumsum([len(cuts), *map(len, cuts)])[:-1])
        return joint(cells, [dc.get_family(family)(x) for x in theta], own, nodes=71)[0].sum(axis=1)

    def margins(rows):
        ones = [[rows[:, j] == c + 1 for c in range(len(x))] for j, x in enumerate(cuts)]
        twos = [a & b for pair in combinations(ones, 2) for a, b in product(*pair)]
        return np.array([*(x for own in ones for x in own), *twos], float)

    at, picks = np.concatenate([theta, *cuts]), margins(cells)
    fitted = picks @ pmf(at)
    slopes = (
        picks @ np.array([(pmf(at + x) - pmf(at - x)) / 2e-6 for x in 1e-6 * np.eye(len(at))]).T
    )
    others = np.linalg.svd(slopes)[0][:, len(at) :]
    gaps = others.T @ (margins(frame.to_numpy()).mean(axis=1) - fitted)
    cov = others.T @ (picks * pmf(at) @ picks.T - np.outer(fitted, fitted)) @ others
    statistic = len(frame) * gaps @ np.linalg.solve(cov, gaps)
    return statistic, len(gaps), chdtrc(len(gaps), statistic)
