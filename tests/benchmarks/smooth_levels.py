"""Simulate the coverage of the smooth fit's intervals, and the level of its tests of shape.

    python tests/benchmarks/smooth_levels.py coverage|recheck|levels|clusters [samples] [seed]

Intervals should cover 92% to 97% of the time, and a test should reject 3% to 7% of true hypotheses.
A star marks a figure outside its range. All figures are percentages.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np

import discretecopula as dc
from discretecopula.decomposition.coefficients import COEFFICIENTS
from discretecopula.decomposition.inputs import as_grid
from discretecopula.smooth.averaging import average
from discretecopula.smooth.fitting import coefficients, scaled
from discretecopula.smooth.loglinear import occupied_cells
from discretecopula.smooth.shapes import SHAPES, shape_tests
from discretecopula.smooth.terms import polynomials, trend_term

sys.path.insert(0, str(Path(__file__).parents[1]))
from populations import draw, margin


def goodman(shape, trend):
    return dc.project(np.exp(trend * trend_term(shape))).pmf


def survey_like(shape):
    """A trend, extremes that go together and a heavy diagonal, as rating scales have."""
    linear, quadratic = polynomials(shape[0], 2)
    logs = 0.5 * np.outer(linear, linear) + 0.15 * np.outer(quadratic, quadratic)
    return dc.project(np.exp(logs + 0.6 * np.eye(shape[0]))).pmf


def classical(name, tau):
    return lambda shape: dc.get_family(name).from_tau(tau).discretize(shape)


TRUTHS = {
    "Goodman": lambda shape: goodman(shape, 0.6),
    "Clayton 0.33": classical("clayton", 0.33),
    "Clayton 0.66": classical("clayton", 0.66),
    "Gumbel 0.5": classical("gumbel", 0.5),
    "Gaussian 0.33": classical("gaussian", 0.33),
    "diagonal": survey_like,
}


def with_margins(u, kind):
    """A "counts" margin falls geometrically, to a thousandth of its first value."""
    if kind != "counts":
        return dc.project(u, [margin(kind, size) for size in u.shape]).pmf
    weights = [np.geomspace(1, 1e-3, size) for size in u.shape]
    return dc.project(u, [w / w.sum() for w in weights]).pmf


def cells_of(counts, cov=None):
    return occupied_cells(as_grid(counts), np.ones(counts.shape, bool), cov)


def covered(counts, u, cov=None):
    """Whether each interval of `fit_smooth` holds the truth. The shapes are skipped, for speed."""
    posterior = average(counts, cells_of(counts, cov))
    logs = np.tensordot(posterior.beta, posterior.terms, 1)
    fitted = scaled(logs, np.ones(u.shape, bool), np.ones(u.shape))
    ends = {k: x.confidence_interval() for k, x in coefficients(posterior, fitted, ()).items()}
    return [low <= COEFFICIENTS[k](u)[0] <= high for k, (low, high) in ends.items()]


def rejected(counts, cov=None):
    """Whether each shape is rejected at 5%, and whether any but the trend is claimed."""
    shapes, _ = shape_tests(dc.Table(counts), cells_of(counts, cov))
    each = [np.nan if np.isnan(x.pvalue) else x.pvalue <= 0.05 for x in shapes]
    return [*each, any(x.meaning for x in shapes[1:])]


def percent(events, low, high):
    events = np.asarray(events, float)
    if np.isnan(events).all():
        return "–"
    share = 100 * np.nanmean(events)
    return f"{share:.1f}{'' if low <= round(share, 1) <= high else '*'}"


def coverage_at(size, kind, n, name, samples, seed):
    u, stream = TRUTHS[name]((size, size)), [seed, size, len(kind), n, list(TRUTHS).index(name)]
    found = [covered(counts, u) for counts in draw(with_margins(u, kind), n, samples, stream)]
    return " / ".join(percent(events, 92, 97) for events in np.transpose(found))


def coverage(samples, seed):
    print("Yule / gamma / tau", *TRUTHS, sep=" | ")
    for size, kind, n in product((10, 5, 3), ("binomial", "uniform"), (100, 1000)):
        row = [coverage_at(size, kind, n, name, samples, seed) for name in TRUTHS]
        print(f"{size} × {size}, {kind}, {n}", *row, sep=" | ", flush=True)


EXTREMES = [  # the settings in which Yule's interval covered least and most
    (3, "binomial", 100, "Clayton 0.33"),
    (3, "binomial", 100, "Gumbel 0.5"),
    (5, "binomial", 100, "diagonal"),
    (3, "uniform", 100, "Clayton 0.66"),
    (5, "binomial", 1000, "Goodman"),
    (10, "uniform", 1000, "Gaussian 0.33"),
]


def recheck(samples, seed):
    for size, kind, n, name in EXTREMES:
        found = coverage_at(size, kind, n, name, samples, seed)
        print(f"{size} × {size}, {kind}, {n}", name, found, sep=" | ", flush=True)


NULLS = [  # shape, margins, n
    ((3, 3), "uniform", 400),
    ((5, 5), "uniform", 400),
    ((5, 5), "binomial", 400),
    ((10, 10), "binomial", 400),
    ((4, 4), "linear", 50),
    ((5, 5), "binomial", 100),
    ((10, 10), "binomial", 100),
    ((6, 4), "counts", 400),
    ((12, 12), "counts", 200),
    ((30, 20), "counts", 1000),
]


def rates(found, trend):
    first, *others, claims = np.transpose(found)
    tests = [percent(first, 3, 7) if trend == 0 else "–", *(percent(x, 3, 7) for x in others)]
    return [*tests, percent(claims, 0, 7)]


def levels(samples, seed):
    print("table", "true trend", *SHAPES, "any claim", sep=" | ")
    for k, ((shape, kind, n), trend) in enumerate([*product(NULLS, (0, 0.6)), (NULLS[2], -1.5)]):
        tables = draw(with_margins(goodman(shape, trend), kind), n, samples, [seed, k])
        row = rates([rejected(counts) for counts in tables], trend)
        print(f"{shape[0]} × {shape[1]}, {kind}, {n}", trend, *row, sep=" | ", flush=True)


def clusters(samples, seed):
    """300 clusters of four, in which the row is shared and the column is shared half of the time."""
    print("true trend", *SHAPES, "any claim", "Yule covered", sep=" | ")
    rng = np.random.default_rng(seed)
    for trend in (0, 0.6):
        u, tests, covers = goodman((5, 5), trend), [], []
        for _ in range(samples):
            rows, shared = rng.integers(5, size=300), rng.random((300, 1)) < 0.5
            given = u[rows] / u[rows].sum(axis=1, keepdims=True)
            columns = np.where(shared, 4 * rng.multinomial(1, given), rng.multinomial(4, given))
            each = (np.eye(5)[rows, :, None] * columns[:, None]).reshape(300, 25)
            counts, cov = each.sum(axis=0).reshape(5, 5), np.cov(each.T / 4) / 300
            tests.append(rejected(counts, cov))
            covers.append(covered(counts, u, cov)[0])
        print(trend, *rates(tests, trend), percent(covers, 92, 97), sep=" | ", flush=True)


if __name__ == "__main__":
    study, *numbers = sys.argv[1:]
    samples, seed = [*map(int, numbers), *(1000, 0)[len(numbers) :]]
    {f.__name__: f for f in (coverage, recheck, levels, clusters)}[study](samples, seed)
