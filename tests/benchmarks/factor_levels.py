"""Simulate the coverage of a factor copula's 95% intervals, and the level of M2 at 5%.

    python tests/benchmarks/factor_levels.py [samples] [words in the names of the cases to run]

At n = 1,000, intervals should cover 93% to 97% and M2 should reject 3% to 7%. A star marks a figure
outside that range. A parameter with no interval counts as not covered.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

import discretecopula as dc
from discretecopula.core.errors import collected

sys.path.insert(0, str(Path(__file__).parents[1]))
from questionnaires import answers, links

TAUS = [0.3, 0.4, 0.5, 0.6, 0.45, 0.35]
STRONG = [0.7, 0.8, 0.75, 0.7, 0.8]
UNEVEN = [[0.5], [0.02, 0.1, 0.5], [0.7, 0.9, 0.98], [0.2, 0.8], [0.1, 0.3, 0.6, 0.9], [0.85]]
MIXED = ["gumbel", "survival_gumbel", "frank", "gaussian", "gumbel_270", "clayton"]
GENERAL, SPECIFIC = [0.5, 0.45, 0.55, 0.4, 0.3, 0.35, 0.3, 0.4], [0.5, 0.45, 0.4, 0.5]


class Case(NamedTuple):
    draw: object  # from a seed to a frame
    truth: object  # the links, or None for those that a very large sample gives
    options: dict
    share: float = 1  # of the samples, for a slow case
    resamples: int = 0  # for M2


def plain(family, n=1000, taus=TAUS, share=1, **cuts):
    first = links(family, taus)
    return Case(lambda seed: answers(first, n, seed, **cuts), first, {"family": family}, share)


def mixed():
    taus = [0.3, 0.4, -0.5, 0.6, -0.45, 0.35]
    first = [links(name, [tau])[0] for name, tau in zip(MIXED, taus, strict=True)]
    family = [name.removesuffix("_270") for name in MIXED]
    return Case(lambda seed: answers(first, 1000, seed, UNEVEN), first, {"family": family})


def gaps(case):
    def draw(seed):
        frame = case.draw(seed)
        return frame.mask(np.random.default_rng([seed, 1]).random(frame.shape) < 0.2)

    return case._replace(draw=draw)


def wrong(true, fitted):
    first = links(true, TAUS)
    return Case(lambda seed, n=1000: answers(first, n, seed), None, {"family": fitted})


def two(family, general, specific, second=None):
    first, kinds = links(family, general), [family if x else "independence" for x in specific]
    rest = [links(family, [x])[0] if x else dc.get_family("independence")() for x in specific]
    options = {"family": family, "factors": 2, "second": second or kinds}
    return Case(lambda seed: answers(first, 1000, seed, second=rest), first + rest, options, 0.3)


def clustered(size=30):
    """Clusters share 30% of the factor, and rows that agree with item a are oversampled."""
    first = links("gumbel", TAUS)

    def draw(seed):
        rng, cluster = np.random.default_rng([seed, 1]), np.arange(1500) // size
        latent = 0.3**0.5 * rng.normal(size=1500 // size)[cluster] + 0.7**0.5 * rng.normal(
            size=1500
        )
        frame = answers(first, 1500, seed, latent=ndtr(latent)[None])
        chance = np.where(abs(frame.a - frame.b) <= 1, 0.8, 0.3)
        return frame.assign(w=1 / chance, cluster=cluster)[rng.random(1500) < chance]

    design = dc.Design(weights="w", clusters="cluster")
    return Case(draw, first, {"family": "gumbel", "design": design})


CASES = {
    "Gaussian, 6 items": lambda: plain("gaussian"),
    "Gumbel, 6 items": lambda: plain("gumbel"),
    "mixed and reversed links, uneven margins": mixed,
    "Frank, a fifth missing": lambda: gaps(plain("frank")),
    "Gaussian, 8 binary items": lambda: plain("gaussian", taus=GENERAL, cuts=[0.3]),
    "strong links, empty cells": lambda: plain("gaussian", taus=STRONG),
    "the same, by the bootstrap": lambda: plain("gaussian", taus=STRONG)._replace(
        share=0.5, resamples=19
    ),
    "wrong family: Clayton fitted by Gaussian": lambda: wrong("clayton", "gaussian"),
    "weights and 50 clusters": clustered,
    "weights and 15 clusters": lambda: clustered(100),
    "weights alone": lambda: clustered(1),
    "two Gaussian factors": lambda: two(
        "gaussian", GENERAL, [0] * 4 + SPECIFIC, ["independence"] + ["gaussian"] * 7
    ),
    "two Gumbel factors, the second on half": lambda: two("gumbel", GENERAL, [0] * 4 + SPECIFIC),
    "two Gumbel factors, both on all": lambda: two(
        "gumbel", GENERAL, [0.15, 0.2, 0.15, 0.2, *SPECIFIC]
    ),
    "n = 200, Gumbel": lambda: plain("gumbel", 200),
    "n = 60, Gaussian": lambda: plain("gaussian", 60),
    "a link at independence, Gumbel": lambda: plain("gumbel", taus=[*TAUS[:5], 1e-9]),
    "20 items": lambda: plain(
        "gaussian", taus=np.linspace(0.3, 0.6, 20), share=0.4, cuts=[0.3, 0.7]
    ),
}


def true_values(case, fit):
    if case.truth is None:
        return dc.fit_factor(case.draw(0, 400_000), **case.options).params
    fitted = [fit.link(x, factor=f + 1) for f in range(fit.factors) for x in fit.names]
    pairs = zip(case.truth, fitted, strict=True)
    return np.concatenate([x.params if len(x.params) else 0 * y.params for x, y in pairs])


def run(case, samples):
    covered, rejected, truth = [], [], None
    for seed in range(1, 1 + round(samples * case.share)):
        with collected():
            fit = dc.fit_factor(case.draw(seed), **case.options)
            truth = true_values(case, fit) if truth is None else truth
            low, high = fit.confidence_interval()
            covered.append((low <= truth) & (truth <= high))
            if case.truth and fit.converged:
                drawing = {"method": "bootstrap", "n_resamples": case.resamples, "rng": [seed, 2]}
                test = dc.gof_test(fit, **drawing) if case.resamples else dc.gof_test(fit)
                rejected.append(test.pvalue <= 0.05)
    return 100 * np.array(covered), 100 * np.mean(rejected) if rejected else None


def shown(value, low, high):
    return "" if value is None else f"{value:.1f}" + "*" * (not low <= value <= high)


if __name__ == "__main__":
    samples, words = int((sys.argv[1:] or [1000])[0]), sys.argv[2:] or [""]
    print(
        "| Case | Samples | Coverage | Lowest link | Highest link | M2 rejects |\n"
        + "|---" * 6
        + "|"
    )
    for name in (name for name in CASES if any(word in name for word in words)):
        covered, rejected = run(CASES[name](), samples)
        each = covered.mean(axis=0)
        cells = [shown(x, 93, 97) for x in (each.mean(), each.min(), each.max())]
        print(
            "|",
            " | ".join([name, str(len(covered)), *cells, shown(rejected, 3, 7)]),
            "|",
            flush=True,
        )
