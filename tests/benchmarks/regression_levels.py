"""Coverage of `regress`'s 95% intervals, and level of its 5% tests.

Usage: regression_levels.py [samples] [setting ...]

Each line gives the least and the greatest rate over the parameters. "misfit" is how often a note
says that a margin does not fit. With 1,000 samples a rate has a standard error of 0.7 points.
"""

import os
import sys
import time
from collections import defaultdict
from functools import cache, partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import regression_samples as samples
from regression_samples import INFLATED, INFLATED_TRUTH, ORDINAL, ORDINAL_TRUTH
from scipy import stats

import discretecopula as dc
from discretecopula.core.errors import collected

DESIGN = dc.Design(weights="w", clusters="cluster")


def covers(model, truth, tau=None):
    low, high = model.confidence_interval()
    found = {"covers": (low <= truth) & (truth <= high), "converged": model.converged}
    if tau is not None:
        interval = model.tau({"x": [-1, 0, 1]})
        found["covers τ"] = ((interval.low <= tau) & (tau <= interval.high)).to_numpy()
    return found | {"misfit": any("varies more" in x for x in model.notes)}


def ordinal(rng, n=1000):
    model = dc.regress(samples.ordinal_pair(rng, n), family="gaussian", dependence="~ x", **ORDINAL)
    tau = 2 / np.pi * np.arcsin(np.tanh([0.15, 0.4, 0.65]))
    return covers(model, [*ORDINAL_TRUTH, 0.4, 0.25], tau)


def inflated(rng, n=1000):
    model = dc.regress(samples.inflated_pair(rng, n), family="frank", dependence="~ x", **INFLATED)
    return covers(model, [*INFLATED_TRUTH, 3, 1], [0.21389457, 0.30724696, 0.38814802])


def wrong_fit(rng, n, cov):
    """Poisson margins and a Gaussian copula, for zero-inflated counts with Frank's."""
    options = {"margins": "poisson", "exposure": "time", "cov": cov}
    return dc.regress(samples.inflated_pair(rng, n), INFLATED["formulas"], "gaussian", **options)


@cache
def nearest_wrong_model():
    return wrong_fit(np.random.default_rng(1), 100_000, "model").params


def wrong(rng, cov):
    return covers(wrong_fit(rng, 1000, cov), nearest_wrong_model())


def clusters(rng):
    rows, null = (samples.clustered_pair(rng, 40, 25, rho) for rho in (0.4, 0))
    found = covers(
        dc.regress(rows, family="gaussian", design=DESIGN, **ORDINAL), [*ORDINAL_TRUTH, 0.4]
    )
    for family in ("gaussian", "gumbel"):
        model = dc.regress(null, family=family, design=DESIGN, **ORDINAL)
        found[f"rejects, {family}"] = model.independence_test().pvalue < 0.05
    return found


def independence(rng, n=500):
    rows, found = samples.ordinal_pair(rng, n, 0, 0), {}
    for family, dependence, cov in [
        ("frank", "~ x", "model"),
        ("frank", "~ x", "robust"),
        ("gumbel", None, "model"),
        ("gumbel", None, "robust"),
    ]:
        model = dc.regress(rows, family=family, dependence=dependence, cov=cov, **ORDINAL)
        found[f"rejects, {family}, {cov}"] = model.independence_test().pvalue < 0.05
    return found


def bootstrap(rng):
    model = dc.regress(samples.ordinal_pair(rng, 200, 0, 0), family="galambos", **ORDINAL)
    return {"rejects": model.independence_test(n_resamples=19, rng=rng).pvalue <= 0.05}


def vuong(rng):
    """The population is symmetric, so Gumbel's copula and its reflection are equally far from it."""
    x = rng.normal(size=1000)
    a, b = (
        np.digitize(stats.norm.ppf(u) + x / 2, [-1, 0, 1])
        for u in samples.gaussian(rng, 0.5 + 0 * x)
    )
    model = dc.regress({"a": a, "b": b, "x": x}, ["a ~ x", "b ~ x"], "gumbel", margins="probit")
    return {"rejects": model.compare("survival_gumbel").pvalues[1] < 0.05}


SETTINGS = {  # each with its share of the samples
    "ordinal": (ordinal, 1),
    "inflated": (inflated, 1),
    "ordinal-150": (partial(ordinal, n=150), 0.4),
    "inflated-150": (partial(inflated, n=150), 0.4),
    "wrong-robust": (partial(wrong, cov="robust"), 0.4),
    "wrong-model": (partial(wrong, cov="model"), 0.1),
    "clusters": (clusters, 0.4),
    "independence": (independence, 0.6),
    "vuong": (vuong, 0.4),
    "bootstrap": (bootstrap, 0.1),
}


def report(name, count):
    (job, share), rng, seen = SETTINGS[name], np.random.default_rng(0), defaultdict(list)
    start, count = time.process_time(), round(share * count)
    for _ in range(count):
        with collected():
            for what, value in job(rng).items():
                seen[what].append(value)
    print(f"{name}: {count} samples, {time.process_time() - start:.0f} s")
    rates = {what: 100 * np.mean(values, axis=0) for what, values in seen.items()}
    for what, rate in rates.items():
        print(f"  {what}: {rate.min():.1f}{f' to {rate.max():.1f}' * (rate.size > 1)}%", flush=True)
    promised = np.r_[rates["covers"], rates["covers τ"]] if name in ("ordinal", "inflated") else 95
    return bool(np.all((promised >= 93) & (promised <= 97)))


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    met = [report(name, count) for name in sys.argv[2:] or SETTINGS]
    sys.exit(count >= 1000 and not all(met))
