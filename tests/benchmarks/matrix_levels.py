"""By simulation: a matrix's covariance, its intervals, and the level of its tests of normality.

The one argument multiplies the numbers of samples.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import discretecopula as dc

EFFORT = float(sys.argv[1]) if sys.argv[1:] else 1
CUTS = [-1.3, -0.5, 0.4, 1.2]
MIXED = {"columns": ["a", "b", "c", "x", "y"], "continuous": ["x", "y"]}


def sample(rng, n, clusters=0, normal=False):
    """Five variables with a tenth missing. Unless `normal`, the latent scores are skewed."""
    psu = np.arange(n) % (clusters or n)
    common = rng.normal(size=n) if normal else rng.gamma(2, 0.5**0.5, n) - 2**0.5
    scores = 0.6 * common[:, None] + 0.7 * rng.normal(size=(n, 5))
    scores += 0.3 * rng.normal(size=(clusters or n, 1))[psu]
    rows = pd.DataFrame(np.digitize(scores[:, :3], CUTS), columns=list("abc"))
    rows = rows.assign(x=scores[:, 3], y=scores[:, 4]).mask(rng.random((n, 5)) < 0.1)
    return rows.assign(psu=psu, w=rng.lognormal(0, 0.5, n))


def estimates(matrix):
    return matrix.params.to_numpy()[np.triu_indices(len(matrix.params), 1)]


def agreement(cov, draws):
    """Standard errors, of estimates and of their differences, as ratios to those of the draws."""
    seen, (i, j) = np.cov(draws, rowvar=False), np.triu_indices(len(cov), 1)
    own = np.sqrt(cov.diagonal() / seen.diagonal())
    gaps = np.sqrt(np.divide(*(x[i, i] + x[j, j] - 2 * x[i, j] for x in (cov, seen))))
    own, gaps = (f"{x.min():.2f} to {x.max():.2f}" for x in (own, gaps))
    return f"s.e. ratios {own}, of differences {gaps}"


def bootstrap(rng, runs):
    rows = dc.datasets.election_study()[["PID", "selfLR", "ClinLR", "DoleLR", "income"]]
    rows = rows.mask(rng.random(rows.shape) < 0.1).astype(float)
    again = (rows.iloc[rng.integers(len(rows), size=len(rows))] for _ in range(runs))
    draws = [estimates(dc.pairwise(x, continuous="income")) for x in again]
    found = agreement(dc.pairwise(rows, continuous="income").cov, draws)
    print(f"Election study with a tenth removed, against {runs} bootstrap samples: {found}")


def coverage(rng, runs, n, clusters):
    design = dc.Design(weights="w", clusters="psu") if clusters else None
    truth = estimates(dc.pairwise(sample(rng, 10**6), **MIXED))
    found = [dc.pairwise(sample(rng, n, clusters), design=design, **MIXED) for _ in range(runs)]
    covered = np.array([(x.low < truth) & (truth < x.high) for x in (m.to_frame() for m in found)])
    kinds = np.array([sum(name in "xy" for name in pair) for pair in found[0].pairs])
    shares = ", ".join(f"{covered[:, kinds == k].mean():.1%}" for k in range(3))
    spread = agreement(np.mean([x.cov for x in found], axis=0), [*map(estimates, found)])
    print(
        f"n = {n}, {clusters or 'no'} clusters, {runs} samples: 95% intervals cover {shares} "
        f"(polychoric, polyserial, Pearson); {spread}"
    )


def level(rng, runs, n, clusters):
    options = {"columns": ["a", "b", "c", "x"], "continuous": "x"}
    options["design"] = dc.Design(weights="w", clusters="psu") if clusters else None
    tests = [dc.pairwise(sample(rng, n, clusters, True), **options).fit_tests for _ in range(runs)]
    single, family = np.array([x.pvalue < 0.05 for x in tests]), [x.rejected.any() for x in tests]
    print(
        f"Normal scores, n = {n}, {clusters or 'no'} clusters, {runs} samples: one test rejects "
        f"{single[:, [0, 1, 3]].mean():.1%} (with a measurement {single[:, [2, 4, 5]].mean():.1%}), "
        f"and any of six after Holm's correction {np.mean(family):.1%}"
    )


def many_pairs(rng, runs, n, items):
    scores = (
        0.7 * rng.normal(size=(n, 1)) + 0.7 * rng.normal(size=(n, items)) for _ in range(runs)
    )
    family = [dc.pairwise(np.digitize(x, CUTS)).fit_tests.rejected.any() for x in scores]
    print(f"{items} normal items, n = {n}: any pair is rejected in {sum(family)} of {runs} samples")


if __name__ == "__main__":
    warnings.simplefilter("ignore", dc.DataWarning)
    generator = np.random.default_rng(0)
    bootstrap(generator, int(1000 * EFFORT))
    for case in (200, 0), (1200, 40):
        coverage(generator, int(500 * EFFORT), *case)
    for case in (300, 0), (1200, 40):
        level(generator, int(400 * EFFORT), *case)
    many_pairs(generator, int(100 * EFFORT), 500, 12)
