"""All that a result can tell, as plain data.

This module also runs under the first release, so it uses nothing that came later.
"""

import math
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

import discretecopula as dc

SEED, DRAWS, RESAMPLES = 1, 5, 19


def as_data(value):
    """Convert to JSON types. Unlike `to_dict`, keep infinities apart from NaN."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("split")
    elif hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): as_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_data(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, int | float | str) else str(value)


def attempt(call, *args, **options):
    """What a call returns, or the kind of error that it raises."""
    try:
        return call(*args, **options)
    except Exception as error:
        return {"raises": type(error).__name__}


def points(x):
    return np.linspace(0.13, 0.91, 3 * (x.dim or 2)).reshape(-1, 3).T


def seeded(call, *args, **options):
    return call(*args, rng=SEED, **options)


def bootstrap(call, *args):
    return seeded(call, *args, method="bootstrap", n_resamples=RESAMPLES)


ANY_COPULA = {
    "cdf": lambda x: x.cdf(points(x)),
    "sample": lambda x: seeded(x.sample, DRAWS),
    "tau": lambda x: x.tau(),
    "rho": lambda x: x.rho(),
    "discretize": lambda x: x.discretize((2,) * (x.dim or 2)),
}
FIT = {
    "interval": lambda x: x.confidence_interval(),
    "wald": lambda x: x.confidence_interval(0.9, method="wald"),
    "residuals": lambda x: x.residuals(kind="deviance"),
    "copula": lambda x: x.copula,
    "gof": dc.gof_test,
    "gof unpooled": lambda x: dc.gof_test(x, groups=None),
    "gof bootstrap": lambda x: bootstrap(dc.gof_test, x),
    "independence": lambda x: seeded(x.independence_test, n_resamples=RESAMPLES),
    "independence bootstrap": lambda x: bootstrap(x.independence_test),
}
COUNTS = [[0, 0], [1, 2], [2, 1]]
METHODS = {
    "Analysis": {"gof": lambda x: dc.gof_test(x.comparison.best)},
    "CarleyBounds": {"at": lambda x: x.distance_bound_at([0.3, 0.6])},
    "Checkerboard": ANY_COPULA
    | {"pdf": lambda x: x.pdf(points(x)), "entropy": lambda x: x.entropy(), "pmf": lambda x: x.pmf},
    "Comparison": {
        "frame": lambda x: x.to_frame(),
        "tests": lambda x: [test for test in x.tests if not isinstance(test, str)],
        "wald": lambda x: x.best.confidence_interval(method="wald"),
    },
    "Concordance": {"tau_b": lambda x: x.estimate("tau_b")},
    "Copula": ANY_COPULA | {"pdf": lambda x: x.pdf(points(x))},
    "CopulaPmf": {
        "coefficients": lambda x: [x.yule(), x.gamma(), x.tau()],
        "odds ratios": lambda x: x.odds_ratios(),
        "sample": lambda x: seeded(x.sample, DRAWS),
    },
    "DivergenceFit": {
        "interval": lambda x: x.confidence_interval(),
        "weights": lambda x: x.weights,
        "copula": lambda x: x.copula,
    },
    "Estimate": {"interval": lambda x: x.confidence_interval(0.9)},
    "FactorFit": {
        "gof": dc.gof_test,
        "scores": lambda x: x.scores()[:DRAWS],
        "sample": lambda x: seeded(x.sample, DRAWS),
    },
    "FamilyRanking": {"best": lambda x: x.best.to_frame()},
    "Fit": FIT,
    "GroupComparison": {"differences": lambda x: x.differences()},
    "JointDistribution": {
        "pmf": lambda x: x.pmf(COUNTS),
        "sf": lambda x: x.sf(COUNTS),
        "sample": lambda x: seeded(x.sample, DRAWS),
        "sum": lambda x: x.sum_distribution().cdf(2),
    },
    "Regression": {
        "frame": lambda x: x.to_frame(),
        "predict": lambda x: x.predict({"x": [0.3, 0.8], "g": ["south", "north"]}),
        "test": lambda x: x.independence_test(),
    },
    "Shuffle": {"sample": ANY_COPULA["sample"], "cdf": lambda x: x.cdf([0.3, 0.6])},
    "SklarFit": FIT | {"distribution": lambda x: x.distribution.pmf(COUNTS)},
    "SmoothFit": {"shapes": lambda x: x.shapes},
    "Study": {"frame": lambda x: x.to_frame()},
    "Subcopula": {"extensions": lambda x: [f([0.3, 0.6]) for f in (x.b, x.c, x.d, x.e)]},
    "Table": {"frame": lambda x: x.to_frame(), "pooled": lambda x: x.pool(min_count=5)},
    "Transformed": ANY_COPULA,
}


def outcomes(result, skip=()):
    """The result's `to_dict()`, and what each of its methods gives."""
    methods = {"value": as_data} | METHODS.get(type(result).__name__, {})
    with warnings.catch_warnings(action="ignore", category=dc.DiscreteCopulaWarning):
        return {k: as_data(attempt(f, result)) for k, f in methods.items() if k not in skip}
