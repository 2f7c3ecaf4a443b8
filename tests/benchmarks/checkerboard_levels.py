"""Simulate the level of the sample copula tests, and the coverage of the order-2 estimator.

The default test on ranks should reject between 4% and 6% of true hypotheses at the 5% level. The
exception is a 2 × 2 grid on few points, whose statistic may have no level in that range.
"""

import sys
from functools import partial

import numpy as np
from scipy.optimize import brentq

import discretecopula as dc
from discretecopula.sample_copulas.counting import GridDesign
from discretecopula.sample_copulas.estimator import invert_shares
from discretecopula.sample_copulas.goodness_of_fit import (
    NAMED_STATISTICS,
    _limit,
    power_divergence,
    sample_copula_test,
)
from discretecopula.sample_copulas.null import null_masses, simulate_null

# family, parameters, n, d, m, statistic
TESTS = [
    *[("independence", (), n, 2, 2, "pearson") for n in (100, 200, 500, 1000, 1100, 5000)],
    *[("independence", (), n, 2, 3, "pearson") for n in (50, 100, 180, 200, 500)],
    *[("independence", (), n, 3, 2, "pearson") for n in (50, 160, 201, 1000)],
    ("independence", (), 100, 2, 5, "pearson"),
    ("independence", (), 500, 3, 3, "pearson"),
    ("independence", (), 1000, 4, 2, "pearson"),
    ("independence", (), 200, 3, 5, "pearson"),
    ("independence", (), 2000, 2, 10, "pearson"),
    *[("independence", (), 400, 2, 4, name) for name in NAMED_STATISTICS],
    ("independence", (), 2200, 2, 4, "neyman"),
    ("gaussian", (0.5,), 100, 2, 4, "pearson"),
    ("gaussian", (0.5,), 500, 2, 3, "pearson"),
    ("gaussian", (0.8,), 701, 3, 2, "pearson"),
]
# family, parameter, n, d
ESTIMATES = [("frank", 5, 1000, 2), ("clayton", 1, 501, 3), ("gaussian", 0.5, 500, 4)]


def level(name, params, n, dim, m, statistic, samples=20_000):
    """The default test's rejection rate, with one null sample shared by all the data sets."""
    copula, design = dc.get_family(name)(*params, dim=dim), GridDesign(n, dim, m, True)
    result = sample_copula_test(copula.sample(n, rng=0), m, copula, statistic=statistic, rng=0)
    expected = n * null_masses(copula, design)
    measure = partial(power_divergence, expected=expected, power=NAMED_STATISTICS[statistic])
    values = simulate_null(measure, copula, design, samples, 1)
    if "df" in result.details:
        df = result.details["df"]
        critical = brentq(lambda x: _limit(x, df, copula, design, "auto")[0] - 0.05, 1, 1000)
    else:
        critical = np.quantile(
            simulate_null(measure, copula, design, samples, 2), 0.95, method="higher"
        )
    return (values > critical + 1e-9).mean(), result.method


def coverage(name, theta, n, dim, ranks, samples=2000):
    family, design = dc.get_family(name), GridDesign(n, dim, 2, ranks)
    counts = simulate_null(lambda counts: counts, family(theta, dim=dim), design, samples, 1)
    estimates, stderrs, _ = invert_shares(family, design, counts.reshape(samples, -1)[:, 0] / n)
    return (abs(estimates - theta) <= 1.96 * stderrs).mean()


if __name__ == "__main__":
    passed = True
    for case in TESTS:
        rate, method = level(*case)
        coarse = case[3:5] == (2, 2) and case[2] < 1000
        passed &= (0 if coarse else 0.04) <= rate <= 0.06
        print(f"{case!s:62} level {rate:.3f}  {method}", flush=True)
    for case in ESTIMATES:
        rates = [coverage(*case, ranks) for ranks in (False, True)]
        passed &= all(0.93 <= rate <= 0.97 for rate in rates)
        print(f"{case!s:32} coverage {rates[0]:.3f}, on ranks {rates[1]:.3f}", flush=True)
    sys.exit(not passed)
