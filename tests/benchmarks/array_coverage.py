"""Simulate the intervals and fit tests of tables of three variables, and measure large ones.

    python tests/benchmarks/array_coverage.py cells|fits|hard|design [samples] [seed]
    python tests/benchmarks/array_coverage.py memory

Tables are 3 × 4 × 3 with n = 1,000, unless a row says otherwise. Intervals should cover 93% to 97%
of the time, and a test should reject 3% to 7% of true hypotheses. A star marks a figure outside its
range. On a boundary an interval can miss on one side only, and should cover 97.5%.
All figures are percentages, and a range is over the cells, pairs or parameters.
"""

import sys
import time
import tracemalloc
import warnings
from itertools import combinations

import numpy as np
import pandas as pd

import discretecopula as dc
from discretecopula.decomposition.coefficients import COEFFICIENTS
from discretecopula.families.dimensions import family_for
from discretecopula.inference.likelihood_ratio import interval_drops, interval_end

SHAPE, N = (3, 4, 3), 1000
MARGINS = [[0.25, 0.35, 0.4], [0.2, 0.3, 0.3, 0.2], [0.45, 0.3, 0.25]]
SKEWED = [[0.1, 0.3, 0.6], [0.1, 0.4, 0.4, 0.1], [0.6, 0.3, 0.1]]
DOUBTFUL = 1.5, 2.6  # standard errors, between which a likelihood-ratio interval ends
RHO = [0.5, 0.3, -0.2]
TRUTHS = {"gaussian": RHO, "exchangeable_gaussian": [0.4], "clayton": [1.0], "frank": [3.0]}


def population(fitter, name, params, margins=MARGINS):
    copula = family_for(name, SHAPE, "abc")(params)
    if fitter is dc.fit:
        return dc.project(copula.discretize(SHAPE), margins).pmf
    return dc.JointDistribution(copula, margins).pmf(np.moveaxis(np.indices(SHAPE), 0, -1))


def independent(p, n=N):
    return lambda rng: rng.multinomial(n, p.ravel()).reshape(p.shape)


def clustered(p, clusters=100, size=20):
    """Each cluster has its own pmf, scattered about `p`, and each row a weight."""

    def draw(rng):
        own = rng.dirichlet(20 * p.ravel(), clusters)
        cells = np.tile(np.arange(p.size), clusters).repeat(rng.multinomial(size, own).ravel())
        frame = pd.DataFrame(np.transpose(np.unravel_index(cells, p.shape)), columns=[*"abc"])
        frame["town"], frame["w"] = np.arange(len(frame)) // size, rng.uniform(1, 3, len(frame))
        design = dc.Design(weights="w", clusters="town")
        return dc.Table.from_observations(frame, [*"abc"], design=design)

    return draw


def covers(interval, truth):
    """A missing interval counts as a miss."""
    return (interval[0] <= truth) & (truth <= interval[1])


def report(name, outcomes):
    parts = []
    for key in outcomes[0]:
        rates = 100 * np.mean([x[key] for x in outcomes], axis=0)
        low, high = (3, 7) if "test" in key else (95.5, 99.5) if key == "one-sided" else (93, 97)
        ends = dict.fromkeys(f"{x:.1f}" for x in (rates.min(), rates.max()))
        parts.append(f"{key} {'–'.join(ends)}{'*' * bool(rates.min() < low or rates.max() > high)}")
    print(f"{name:48}", "; ".join(parts), flush=True)


def cells(name, p, draw, samples, rng):
    u, outcomes = dc.project(p).pmf, []
    pairs = list(combinations(range(3), 2))
    truths = {k: [f(u.sum(3 - sum(x)))[0] for x in pairs] for k, f in COEFFICIENTS.items()}
    for _ in range(samples):
        found = dc.copula_pmf(draw(rng))
        outcomes.append({"cells": covers(found.confidence_interval(), u)})
        for key, truth in truths.items():
            ends = [getattr(found, key)(*pair).confidence_interval() for pair in pairs]
            outcomes[-1][key] = covers(np.transpose(ends), truth)
    report(name, outcomes)


def default_covers(fitted, truth):
    """A profile is slow, so only the end that faces the truth is found, if that could matter."""
    if fitted.table.design or fitted.at_boundary:
        return covers(fitted.confidence_interval(), truth)
    gaps, (near, far) = abs(fitted.params - truth) / fitted.stderr, DOUBTFUL
    inside = gaps < near
    for k in np.flatnonzero((gaps >= near) & (gaps <= far)):
        above = int(truth[k] > fitted.params[k])
        drop = interval_drops(fitted._workings, 0.95, fitted.n_params)[k]
        inside[k] = (truth[k] <= interval_end(fitted._workings, k, above, drop)) == above
    return inside


def fits(name, fitter, family, truth, draw, samples, rng, test=True, **options):
    outcomes = []
    for _ in range(samples):
        fitted = fitter(draw(rng), family, **options)
        if "boundary" in name:
            outcomes.append({"one-sided": covers(fitted.confidence_interval(), truth)})
        else:
            wald = covers(fitted.confidence_interval(method="wald"), truth)
            outcomes.append({"default": default_covers(fitted, truth), "Wald": wald})
        if test:
            outcomes[-1]["fit test"] = dc.gof_test(fitted).pvalue < 0.05
        if (np.array(truth) == fitted.family.space.independence).all():
            outcomes[-1]["independence test"] = fitted.independence_test().pvalue < 0.05
    report(f"{fitter.__name__} {family} {name}", outcomes)


def run_cells(samples, rng):
    for name, params, margins in [
        ("gaussian", RHO, MARGINS),
        ("clayton", [1.0], MARGINS),
        ("gaussian", RHO, SKEWED),
    ]:
        p = population(dc.fit, name, params, margins)
        cells(f"{name}, least expected count {N * p.min():.1f}", p, independent(p), samples, rng)


def run_fits(samples, rng):
    for fitter in dc.fit, dc.fit_sklar:
        for family, truth in TRUTHS.items():
            draw = independent(population(fitter, family, truth))
            fits("", fitter, family, truth, draw, samples, rng)


def run_hard(samples, rng):
    for fitter in dc.fit, dc.fit_sklar:
        p = population(fitter, "frank", [3.0])
        fits("n = 150", fitter, "frank", [3.0], independent(p, 150), samples, rng)
        draw = independent(population(fitter, "clayton", [2.0], SKEWED))
        fits("with empty cells", fitter, "clayton", [2.0], draw, samples, rng)
        draw = independent(population(fitter, "gumbel", [1.0]))
        fits("on its boundary", fitter, "gumbel", [1.0], draw, samples, rng)
        p = population(fitter, "clayton", [2.0])
        best = fitter(np.rint(1e9 * p), "frank").params
        draw = independent(p)
        fits("robust, on Clayton", fitter, "frank", best, draw, samples, rng, False, cov="robust")


def run_design(samples, rng):
    p = population(dc.fit, "gaussian", RHO)
    cells("100 clusters of 20", p, clustered(p), samples, rng)
    for fitter, family, truth in [
        (dc.fit, "gaussian", RHO),
        (dc.fit_sklar, "gaussian", [0, 0, 0]),
        (dc.fit_sklar, "clayton", [1.0]),
    ]:
        draw = clustered(population(fitter, family, truth))
        fits("100 clusters of 20", fitter, family, truth, draw, samples, rng)


def memory():
    """The peak of NumPy's allocations, beside the size of one matrix over all pairs of cells."""
    for shape, family in [
        ((20, 20, 20), "gaussian"),
        ((7, 7, 7, 7), "gaussian"),
        ((4,) * 5, "gaussian"),
        ((2,) * 6, "gaussian"),
        ((27, 27, 27), "frank"),
        ((5,) * 6, "gumbel"),
        ((3,) * 8, "exchangeable_gaussian"),
    ]:
        p = dc.get_family("gaussian")(0.3, dim=len(shape)).discretize(shape)
        counts = independent(p, 20 * p.size)(np.random.default_rng(0))
        jobs = {
            "cells": lambda x=counts: dc.copula_pmf(x).stderr,
            "fit and test": lambda x=counts, f=family: dc.gof_test(dc.fit(x, f)),
            "fit_sklar and test": lambda x=counts, f=family: dc.gof_test(dc.fit_sklar(x, f)),
        }
        parts = [f"{shape} {family}: one matrix {8e-6 * p.size**2:,.0f} MB"]
        for name, job in jobs.items():
            tracemalloc.start()
            start, _ = time.process_time(), job()
            peak, spent = tracemalloc.get_traced_memory()[1], time.process_time() - start
            tracemalloc.stop()
            parts.append(f"{name} {peak / 1e6:.0f} MB, {spent:.1f} s")
        print("; ".join(parts), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dc.DiscreteCopulaWarning)
    part, *numbers = sys.argv[1:]
    if part == "memory":
        memory()
    else:
        samples, seed = [*map(int, numbers), *(1000, 0)[len(numbers) :]]
        runs = {"cells": run_cells, "fits": run_fits, "hard": run_hard, "design": run_design}
        runs[part](samples, np.random.default_rng(seed))
