"""Simulate the level of `compare_groups`, and the coverage of its intervals for differences.

    python tests/benchmarks/group_levels.py [samples] [seed] [words of the settings to run]

In every setting the hypothesis is true, so the 5% test should reject 3% to 7% of the time. A star marks
a figure outside that range. "covers" is how often all the simultaneous 95% intervals of the first
coefficient hold zero, among the samples that have any. All figures are percentages.
A Monte Carlo test with 19 resamples has the level 5%, so no more are drawn.
"""

import sys
import time
import warnings

import numpy as np

import discretecopula as dc


def margins(size, groups):
    """From falling to rising: the commonest category is up to eight times the rarest."""
    shapes = 8.0 ** np.outer(np.linspace(-1, 1, groups), np.linspace(0, 1, size))
    return shapes / shapes.sum(axis=1, keepdims=True)


def glued(size, groups, family="frank", diagonal=0.0):
    u = dc.get_family(family).from_tau(0.3).discretize((size, size)) * np.exp(
        diagonal * np.eye(size)
    )
    return np.array([dc.project(u, [x, x]).pmf for x in margins(size, groups)])


def cut(size, groups):
    """One Gaussian copula, cut at each group's own points."""
    copula = dc.get_family("gaussian")(0.5)
    edges = [np.r_[0, x.cumsum()[:-1], 1] for x in margins(size, groups)]
    cdfs = [copula.cdf(np.stack(np.meshgrid(x, x), axis=-1)) for x in edges]
    return np.diff(np.diff(cdfs, axis=1), axis=2)


def counts(pmfs, sizes):
    sizes = np.broadcast_to(sizes, len(pmfs))
    flat = pmfs.reshape(len(pmfs), -1)
    return lambda rng: dc.Table(
        rng.multinomial(sizes, flat).reshape(pmfs.shape), names=["g", "x", "y"]
    )


def survey(pmfs, clusters, size=30, nested=False):
    """Clusters tilt all their groups alike, or are `nested` in one. The diagonal is oversampled."""
    groups, r, s = pmfs.shape
    p, chance = pmfs.ravel() / groups, np.tile((1 + np.eye(r)).ravel(), groups)

    def draw(rng):
        tilts = rng.gamma(1, 1, (clusters, r * s))
        rates = size * p * chance / (p @ chance) * np.tile(tilts, groups)
        rates *= rng.gamma(2, 0.5, rates.shape)
        if nested:
            rates *= groups * np.eye(groups)[np.arange(clusters) % groups].repeat(r * s, axis=1)
        drawn = rng.poisson(rates)
        cluster, cell = (x.ravel().repeat(drawn.ravel()) for x in np.indices(drawn.shape))
        rows = dict(zip("gxy", np.unravel_index(cell, pmfs.shape), strict=True))
        rows |= {"w": 1 / chance[cell], "cluster": cluster, "stratum": cluster % 2}
        design = dc.Design(weights="w", strata="stratum", clusters="cluster")
        return dc.Table.from_observations(rows, [*"gxy"], design=design)

    return draw


FRANK, NORMAL = {"family": "frank"}, {"family": "gaussian", "model": "sklar"}
ASYMPTOTIC = {"method": "asymptotic"}
WRONG = glued(4, 3, "clayton", 1.5)[
    [1, 1, 1]
]  # equal margins, so that Frank's closest θ is the same
SETTINGS = {
    "none: 4 × 4, 3 groups of 2,000": (counts(glued(4, 3), 2000), {}),
    "none: 4 × 4, groups of 10, 200 and 500": (counts(glued(4, 3), [10, 200, 500]), {}),
    "none: sparse 5 × 5, 3 groups of 60": (counts(glued(5, 3), 60), {}),
    "none: the same by χ², which auto avoids": (counts(glued(5, 3), 60), ASYMPTOTIC),
    "none: survey, 60 clusters": (survey(glued(3, 3), 60), {}),
    "none: survey, 20 clusters in each group": (survey(glued(3, 3), 60, nested=True), {}),
    "sklar: 4 × 4, 3 groups of 300": (counts(cut(4, 3), 300), NORMAL),
    "sklar: sparse 4 × 4, 2 groups of 40": (counts(cut(4, 2), 40), NORMAL),
    "sklar: survey, 60 clusters": (survey(cut(3, 3), 60), NORMAL),
    "frank: 4 × 4, 3 groups of 500": (counts(glued(4, 3), 500), FRANK),
    "frank: sparse 5 × 5, 2 groups of 30": (counts(glued(5, 2), 30), FRANK),
    "frank: survey, 60 clusters": (survey(glued(3, 3), 60), FRANK),
    "wrong family: 2 groups of 500": (counts(WRONG[:2], 500), FRANK),
    "wrong family: groups of 60 and 500": (counts(WRONG[:2], [60, 500]), FRANK),
}


def simulate(draw, options, samples, rng):
    """The shares of samples that reject, cover, were resampled, warn of misfit and give an error."""
    found = np.full((samples, 4), np.nan)
    for row in found:
        try:
            result = dc.compare_groups(draw(rng), "g", n_resamples=19, rng=rng, **options)
        except dc.DiscreteCopulaError:
            continue
        pvalues = [x.pvalue for x in result._clearest(next(iter(result.coefficients)))]
        misfit = any("does not fit" in note for note in result.notes)
        covers = min(pvalues) > 0.05 if pvalues else np.nan
        row[:] = result.pvalue <= 0.05, covers, result.method != "asymptotic", misfit
    return 100 * np.r_[np.nanmean(found, axis=0), np.isnan(found[:, 0]).mean()]


def main(samples="600", seed="1", *words):
    warnings.simplefilter("ignore")
    print(f"{'':52} rejects  covers resampled misfit errors seconds")
    for k, (name, (draw, options)) in enumerate(SETTINGS.items()):
        if not words or any(word in name for word in words):
            start = time.process_time()
            level, *rest = simulate(
                draw, options, int(samples), np.random.default_rng([int(seed), k])
            )
            figures = "".join(f"{x:8.1f}" for x in (*rest, time.process_time() - start))
            print(f"{name:52} {level:6.1f}{' *'[not 3 <= level <= 7]}{figures}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
