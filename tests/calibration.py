"""Simulations of coverage and level, through the public interface.

Each takes the number of samples, and returns lists of events by name. An event is "the 95% interval
covers the truth" or "the 5% test rejects a true model", as its name says.
"""

import warnings
from functools import partial

import numpy as np
from populations import draw, glued, lattice
from scipy import stats

import discretecopula as dc
from discretecopula.core.errors import collected

family = dc.get_family


def covers(interval, truth):
    return bool(np.all((interval[0] <= truth) & (truth <= interval[1])))


def collect(rows):
    return {name: [row[name] for row in rows] for name in rows[0]}


def coefficients(count):
    """Clayton(1.5), 4 × 5, linear margins, n = 1000"""
    p = glued(family("clayton")(1.5), (4, 5), "linear")

    def estimates(counts):
        u, tied = dc.copula_pmf(counts), dc.concordance(counts)
        own = {f"table's {name}": tied.estimate(name) for name in tied.stderr}
        return {"Yule": u.yule(), "gamma": u.gamma(), "tau": u.tau(), **own}

    truth = estimates(np.rint(1e12 * p))
    return collect(
        [
            {f"cover: {k}": covers(x.confidence_interval(), float(truth[k])) for k, x in found}
            for found in (estimates(counts).items() for counts in draw(p, 1000, count, 1))
        ]
    )


def estimator(method, count):
    """Gumbel(1.5), 4 × 5, linear margins, n = 1000"""
    rows = []
    for counts in draw(glued(family("gumbel")(1.5), (4, 5), "linear"), 1000, count, 2):
        fit = dc.fit(counts, "gumbel", method=method)
        interval = fit.confidence_interval(method="wald")
        rejected = dc.gof_test(fit).pvalue <= 0.05
        rows.append({"cover: θ": covers(interval, 1.5), "reject: fit test": rejected})
    return collect(rows)


def sparse_likelihood(count):
    """Clayton at τ = 0.66, 10 × 10, binomial margins, n = 1000"""
    truth, rows = family("clayton").from_tau(0.66), []
    for counts in draw(glued(truth, (10, 10), "binomial"), 1000, count, 3):
        fit = dc.fit(counts, "clayton")
        row = {"reject: fit test": dc.gof_test(fit).pvalue <= 0.05}
        for method in ("wald", "likelihood"):
            row[f"cover: {method}"] = covers(fit.confidence_interval(method=method), truth.params)
        rows.append(row)
    return collect(rows)


def small_sample(name, tau, count):
    """5 × 5, binomial margins, n = 100"""
    rows = []
    for k, counts in enumerate(
        draw(glued(family(name).from_tau(tau), (5, 5), "binomial"), 100, count, 4)
    ):
        fit = dc.fit(counts, name)
        tests = [dc.gof_test(fit), dc.gof_test(fit, method="bootstrap", n_resamples=99, rng=k)]
        rows.append({f"reject: {test.method}": test.pvalue <= 0.05 for test in tests})
    return collect(rows)


def independence(name, count):
    """independence, 4 × 5, linear margins, n = 500"""
    samples = draw(glued(family("independence")(), (4, 5), "linear"), 500, count, 5)
    tests = [dc.fit(counts, name).independence_test() for counts in samples]
    return {"reject: likelihood ratio": [test.pvalue <= 0.05 for test in tests]}


def sparse_independence(count):
    """independence, 8 × 8, skewed margins, n = 30"""
    margin = 0.6 ** np.arange(8)
    samples = enumerate(draw(np.outer(margin, margin) / margin.sum() ** 2, 30, count, 6))
    tests = [dc.independence_test(counts, n_resamples=99, rng=k) for k, counts in samples]
    return {"reject: Cramér–von Mises": [test.pvalue <= 0.05 for test in tests]}


def _parametric_row(fit, theta, first_margin):
    return {
        "cover: θ": covers(fit.confidence_interval(method="wald"), theta),
        "cover: margin": covers(fit.margin_params[0].confidence_interval(), first_margin),
        "reject: fit test": dc.gof_test(fit).pvalue <= 0.05,
    }


def glued_margins(joint, count):
    """Frank(5), 5 × 4, binomial margins fitted, n = 500"""
    samples = draw(glued(family("frank")(5), (5, 4), "binomial"), 500, count, 7)
    fits = (dc.fit(counts, "frank", margins="binomial", joint=joint) for counts in samples)
    return collect([_parametric_row(fit, 5, 0.5) for fit in fits])


def example_12(margins, joint, count):
    """H = C(F, G), Clayton(2), Poisson(1) and Poisson(2), n = 500"""
    truth, rows = dc.JointDistribution(family("clayton")(2), [*map(stats.poisson, (1, 2))]), []
    for sample in truth.sample(500 * count, rng=8).reshape(count, 500, 2):
        fit = dc.fit_sklar(
            dc.Table.from_observations(sample), "clayton", margins=margins, joint=joint
        )
        if margins == "poisson":
            rows.append(_parametric_row(fit, 2, 1))
        else:
            rows.append({"cover: θ": covers(fit.confidence_interval(method="wald"), 2)})
    return collect(rows)


def four_levels(count):
    """H = C(F, G), Clayton(2), four levels each, n = 500"""
    margins = [[0.4, 0.3, 0.2, 0.1], [0.25] * 4]
    p, rows = dc.JointDistribution(family("clayton")(2), margins).pmf(lattice(4, 4)), []
    for k, counts in enumerate(draw(p, 500, count, 9)):
        fit = dc.fit_sklar(counts, "clayton")
        tests = [dc.gof_test(fit), dc.gof_test(fit, method="bootstrap", n_resamples=39, rng=k)]
        rows.append({f"reject: {test.method}": test.pvalue <= 0.05 for test in tests})
    return collect(rows)


def clustered(method, count):
    """Frank(3), 3 × 3, 400 clusters of three equal observations, with their covariance"""
    rows = []
    for clusters in draw(glued(family("frank")(3), (3, 3), "linear"), 400, count, 10):
        p = clusters.ravel() / 400
        fit = dc.fit(3 * clusters, "frank", method=method, cov=(np.diag(p) - np.outer(p, p)) / 400)
        rejected = dc.gof_test(fit).pvalue <= 0.05
        rows.append(
            {"cover: θ": covers(fit.confidence_interval(), 3), "reject: fit test": rejected}
        )
    return collect(rows)


def _two_stage(name, tau, margins, n, count):
    truth, rows = family(name).from_tau(tau), []
    p = dc.JointDistribution(truth, margins).pmf(lattice(*map(len, margins)))
    for counts in draw(p, n, count, 11):
        with collected(dc.DataWarning):  # on an empty cell
            interval = dc.fit_sklar(counts, name).confidence_interval()
        rows.append({"cover: θ": covers(interval, truth.params)})
    return collect(rows)


def thirty(name, count):
    """H = C(F, G), τ = 0.33, 5 × 5, n = 30"""
    return _two_stage(name, 1 / 3, [[0.1, 0.2, 0.4, 0.2, 0.1]] * 2, 30, count)


def fifty(name, count):
    """H = C(F, G), τ = 0.6, 5 × 4, one skewed margin, n = 50"""
    return _two_stage(name, 0.6, [[0.1, 0.2, 0.4, 0.2, 0.1], [0.5, 0.3, 0.15, 0.05]], 50, count)


def boundary(count):
    """tetrachoric 0.5, margins 0.2 and 0.8, n = 100: 42% of estimates are on the boundary"""
    return _two_stage("gaussian", 1 / 3, [[0.2, 0.8], [0.8, 0.2]], 100, count)


def wrong_family(entry, options, count):
    """resamples of the eye grades of 7,477 women, Gaussian family"""
    eyes = np.array(
        [[1520, 266, 124, 66], [234, 1512, 432, 78], [117, 362, 1772, 205], [36, 82, 179, 492]]
    )
    fit = partial(entry, family="gaussian", cov="robust", **options)
    fits, truth = map(fit, draw(eyes / eyes.sum(), eyes.sum(), count, 12)), fit(eyes).params
    return {"cover: θ": [covers(x.confidence_interval(), truth) for x in fits]}


def resistant(entry, method, moved, count, interval=None):
    """Gaussian(0.3), 5 × 5, n = 1000"""
    margins = [[0.1, 0.2, 0.4, 0.2, 0.1]] * 2
    p = dc.JointDistribution(family("gaussian")(0.3), margins).pmf(lattice(5, 5)) * (1 - moved)
    if entry is dc.fit:
        p = dc.project(family("gaussian")(0.3).discretize((5, 5)), margins).pmf * (1 - moved)
    p[0, -1] += moved
    truth, rows = entry(np.rint(1e10 * p), "gaussian", method=method).params, []
    for counts in draw(p, 1000, count, 13):
        fit = entry(counts, "gaussian", method=method)
        row = {} if moved else {"reject: fit test": dc.gof_test(fit).pvalue <= 0.05}
        rows.append({"cover: θ": covers(fit.confidence_interval(method=interval), truth)} | row)
    return collect(rows)


METHODS = ["ml", "mpl", "yule", "gamma", "tau", "divergence"]
STUDIES = {
    "coefficients": partial(coefficients),
    **{f"fit by {x}": partial(estimator, x) for x in METHODS},
    "sparse likelihood": partial(sparse_likelihood),
    "small sample, Clayton τ = 0.66": partial(small_sample, "clayton", 0.66),
    "small sample, Gumbel τ = 0.33": partial(small_sample, "gumbel", 0.33),
    **{f"against {x}": partial(independence, x) for x in ("frank", "gumbel", "bb1")},
    "sparse independence": partial(sparse_independence),
    "binomial margins, two-stage": partial(glued_margins, False),
    "binomial margins, joint": partial(glued_margins, True),
    "observed margins, two-stage": partial(example_12, "empirical", False),
    "observed margins, joint": partial(example_12, "empirical", True),
    "Poisson margins, two-stage": partial(example_12, "poisson", False),
    "Poisson margins, joint": partial(example_12, "poisson", True),
    "four levels": partial(four_levels),
    **{f"clusters, {x}": partial(clustered, x) for x in ("ml", "yule")},
    "two-stage, n = 50, gaussian": partial(fifty, "gaussian"),
    "wrong family, robust errors": partial(wrong_family, dc.fit, {}),
}
# Too slow for the test suite, which checks these standard errors against refits.
LONG = {
    "two-stage, n = 50, clayton": partial(fifty, "clayton"),
    **{f"two-stage, n = 30, {x}": partial(thirty, x) for x in ("gaussian", "clayton")},
    "two-stage, at a boundary": partial(boundary),
    "wrong family, robust errors, joint": partial(wrong_family, dc.fit_sklar, {"joint": True}),
    "fit by robust": partial(resistant, dc.fit, "robust", 0),
    "fit_sklar by robust": partial(resistant, dc.fit_sklar, "robust", 0),
    "fit_sklar by robust, a fifth moved to a corner": partial(
        resistant, dc.fit_sklar, "robust", 0.2
    ),
    "fit_sklar by divergence, debiased": partial(
        resistant, dc.fit_sklar, "divergence", 0, interval="debiased"
    ),
}
# The promise for these very small samples is one-sided: the intervals must not cover too little.
CONSERVATIVE = [name for name in LONG if "n = 30" in name or "boundary" in name]


def error_rates(name, count):
    """How often each interval misses, or each test rejects. All should be 5%."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        # A sample of counts may have 7, 8 and 9 but no 6, just as a coded five-point scale does.
        warnings.filterwarnings("ignore", "Some values look like codes")
        found = (STUDIES | LONG)[name](count)
    return {key: abs(key.startswith("cover") - np.mean(events)) for key, events in found.items()}
