"""Coverage of 95% intervals and level of 5% tests under survey designs, and memory.

Usage: survey_levels.py [samples] [setting ...]
"""

import sys
import tracemalloc
from collections import defaultdict

import numpy as np
import pandas as pd
from survey_samples import CUTS, DECILES, RHO, clustered, half_samples, weighted, with_replicates

import discretecopula as dc
from discretecopula.core.errors import collected


def replicated(rng, rho):
    frame, names = with_replicates(clustered(rng, rho=rho), half_samples(40, 0.5))
    return frame, dc.Design(weights="w", replicates=names, method="fay", fay=0.5)


WEIGHTS, CLUSTERS = dc.Design(weights="w"), dc.Design(weights="w", clusters="cluster")
PAIRS = dc.Design(weights="w", strata="pair", clusters="cluster")
SETTINGS = {
    "weights": lambda rng, rho: (weighted(rng, rho=rho), WEIGHTS),
    "weights, n = 300": lambda rng, rho: (weighted(rng, 300, rho), WEIGHTS),
    "40 clusters": lambda rng, rho: (clustered(rng, rho=rho), CLUSTERS),
    "20 pairs": lambda rng, rho: (clustered(rng, rho=rho), PAIRS),
    "Fay": replicated,
    "15 clusters": lambda rng, rho: (clustered(rng, 15, rho=rho), CLUSTERS),
}


def estimates(table):
    polychoric, frank = dc.fit_sklar(table, "gaussian"), dc.fit(table, "frank")
    smooth = dc.fit_smooth(table)
    found = {"polychoric": polychoric, "wrong family": frank, "smooth Yule": smooth.yule()}
    found |= {"Yule": dc.copula_pmf(table).yule(), "gamma": dc.concordance(table).estimate("gamma")}
    return found, smooth


def population():
    from scipy.special import ndtr

    margins = [dict(enumerate(np.diff(ndtr(np.r_[-np.inf, x, np.inf])))) for x in CUTS]
    joint = dc.JointDistribution(dc.get_family("gaussian")(RHO), margins)
    pmf = joint.pmf(np.stack(np.indices([len(x) for x in margins]), axis=-1))
    found = estimates(dc.Table(np.rint(1e9 * pmf)))[0]
    return {k: x.params[0] if isinstance(x, dc.Fit) else x.estimate for k, x in found.items()}


def rates(draw, samples, truth):
    rng, seen = np.random.default_rng(0), defaultdict(list)
    for _ in range(samples):
        table, null = (
            dc.Table.from_observations(frame, ["x", "y"], design=design)
            for frame, design in (draw(rng, RHO), draw(rng, 0))
        )
        found = estimates(table)[0]
        for name, x in found.items():
            low, high = np.ravel(x.confidence_interval())
            seen[f"covers: {name}"].append(low <= truth[name] <= high)
        shapes = dc.fit_smooth(null).shape_tests
        pvalues = {
            "fit test": dc.gof_test(found["polychoric"]).pvalue,
            "Rao–Scott": dc.independence_test(null).pvalue,
            "Cramér–von Mises": dc.independence_test(null, method="asymptotic").pvalue,
            "likelihood ratio": dc.fit_sklar(null, "gaussian").independence_test().pvalue,
            "any shape": np.nanmin([x.adjusted_pvalue for x in shapes[1:]]),
        }
        for name, pvalue in pvalues.items():
            seen[f"rejects: {name}"].append(pvalue <= 0.05)
    return {name: 100 * np.mean(x) for name, x in seen.items()}


def many_cells(samples):
    """The level of the fit test on a 10 × 10 table, which has more cells than clusters."""
    for clusters, size in [(15, 200), (40, 75)]:
        rng, pvalues = np.random.default_rng(0), []
        for _ in range(samples):
            frame = clustered(rng, clusters, size, cuts=DECILES)
            table = dc.Table.from_observations(frame, ["x", "y"], design=CLUSTERS)
            pvalues.append(dc.gof_test(dc.fit_sklar(table, "gaussian")).pvalue)
        print(
            f"10 × 10, {clusters} clusters: the fit test rejects {np.mean(np.array(pvalues) <= 0.05):.1%}"
        )


def memory(rows=10**6, count=80):
    rng = np.random.default_rng(0)
    frame, names = with_replicates(clustered(rng, 40, rows // 40), rng.poisson(1, (count, 40)))
    design = dc.Design(weights="w", replicates=names, method="bootstrap")
    tracemalloc.start()
    dc.fit_sklar(dc.Table.from_observations(frame, ["x", "y"], design=design), "gaussian")
    ratio = tracemalloc.get_traced_memory()[1] / frame.memory_usage().sum()
    print(f"{rows:,} rows and {count} replicates: the peak is {ratio:.2f} times the frame")


if __name__ == "__main__":
    samples, chosen = int([*sys.argv, 1000][1]), sys.argv[2:] or [*SETTINGS, "cells", "memory"]
    with collected():
        truth = population()
        found = {k: rates(SETTINGS[k], samples, truth) for k in chosen if k in SETTINGS}
    print(pd.DataFrame(found).round(1).to_string())
    if "cells" in chosen:
        many_cells(samples)
    if "memory" in chosen:
        memory()
