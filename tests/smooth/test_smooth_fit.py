"""The smooth fit, against plain computations and its own invariants."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from populations import draw, glued
from scipy.optimize import minimize
from scipy.special import softmax, xlogy
from scipy.stats import multivariate_normal

import discretecopula as dc
from discretecopula.decomposition.coefficients import yule
from discretecopula.decomposition.inputs import as_grid
from discretecopula.smooth import loglinear
from discretecopula.smooth.averaging import weigh
from discretecopula.smooth.loglinear import occupied_cells, penalised_fit
from discretecopula.smooth.terms import prior

SMALL = np.array([[20, 9, 3, 0], [11, 25, 8, 2], [1, 7, 14, 12]])


@pytest.fixture(scope="module")
def smooth(mobility):
    return dc.fit_smooth(mobility)


def small_problem():
    cells = occupied_cells(as_grid(SMALL), np.ones(SMALL.shape, bool), None)
    return cells, *prior(SMALL, 1.0)


def test_newton_agrees_with_a_general_optimiser():
    cells, terms, scales, _ = small_problem()

    def cells_at(x):
        return softmax(x[:3, None] + x[3:7] + np.tensordot(x[7:] * scales[0], terms, 1))

    def loss(x):
        return x[7:] @ x[7:] / 2 - xlogy(SMALL, cells_at(x)).sum()

    expected = cells_at(minimize(loss, np.zeros(7 + len(terms))).x) * SMALL.sum()
    assert np.allclose(penalised_fit(cells, terms, scales[:1]).fitted[0], expected, atol=1e-3)


def test_the_average_is_that_of_a_normal_mixture():
    cells, terms, scales, block = small_problem()
    at = penalised_fit(cells, terms, scales[:1])
    values, vectors = np.linalg.eigh(at.information[0])
    root = (vectors[:, -6:] * np.sqrt(values[-6:])).T  # the data are y ~ N(root β, I)
    y = root @ at.beta[0] + np.linalg.lstsq(root.T, at.score[0])[0]
    logs = [multivariate_normal.logpdf(y, cov=np.eye(6) + root * s**2 @ root.T) for s in scales]
    covs = np.array([np.linalg.inv(root.T @ root + np.diag(s**-2)) for s in scales])
    weights, means = softmax(logs), covs @ root.T @ y
    cov = np.tensordot(weights, covs, 1) + np.cov(means.T, aweights=weights, ddof=0)
    for found, expected in zip(
        weigh(at, scales, block), (weights, weights @ means, cov), strict=True
    ):
        assert np.allclose(found, expected, atol=1e-8)


def test_edf_is_the_response_of_the_fit_to_the_counts():
    counts = 10 * (SMALL + 1)
    base, total = dc.fit_smooth(counts), 0
    for step in np.eye(counts.size, dtype=int).reshape(-1, *counts.shape):
        total += ((dc.fit_smooth(counts + step).fitted_counts - base.fitted_counts) * step).sum()
    assert total - (3 + 4 - 1) == pytest.approx(base.edf, abs=0.2)


@pytest.mark.parametrize("size", [10**5, 10**10])
def test_with_much_data_it_is_the_empirical_copula_pmf(size):
    counts = size * (SMALL + 1)
    found, plain = dc.fit_smooth(counts), dc.copula_pmf(counts)
    assert np.allclose(found.copula_pmf, plain.pmf, atol=1e-4)
    assert found.edf == pytest.approx(6, abs=0.01)
    for name in ("yule", "gamma", "tau"):
        ours, theirs = getattr(found, name)(), getattr(plain, name)()
        assert ours.estimate == pytest.approx(theirs.estimate, abs=1e-4)
        assert ours.stderr == pytest.approx(theirs.stderr, rel=0.01)


def test_its_aic_is_on_the_scale_of_a_family(smooth, mobility):
    family = dc.fit(mobility, "frank")
    assert smooth.aic - smooth.deviance - 2 * smooth.edf == pytest.approx(
        family.aic - family.deviance - 2
    )
    assert smooth.aic < family.aic
    assert smooth.df + smooth.edf == pytest.approx(49)
    assert smooth.null_deviance == pytest.approx(954.49, abs=0.01)
    assert (smooth.residuals(kind="deviance") ** 2).sum() == pytest.approx(smooth.deviance)


@settings(max_examples=15)
@given(
    arrays(
        int,
        array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=5),
        elements=st.sampled_from([0, 0, 1, 2, 7, 40, 3000]),
    )
)
def test_margins_and_symmetries(counts):
    assume(min(np.count_nonzero(counts.sum(axis)) for axis in (0, 1)) > 1)
    found = dc.fit_smooth(counts)
    for axis in (0, 1):
        assert np.allclose(found.fitted_counts.sum(axis), counts.sum(axis))
        assert np.allclose(found.copula_pmf.sum(axis), 1 / counts.shape[1 - axis])
    assert np.allclose(dc.fit_smooth(counts.T).copula_pmf.T, found.copula_pmf, atol=1e-6)
    if abs(found.shape_tests[0].estimate) > 1e-3:
        assert np.allclose(
            dc.fit_smooth(counts[::-1]).copula_pmf[::-1], found.copula_pmf, atol=1e-6
        )
    low, high = found.yule().confidence_interval()
    assert -1 <= low <= found.yule().estimate <= high <= 1


def test_intervals_cover_on_a_sparse_table():
    truth = dc.get_family("clayton").from_tau(0.66)
    value = yule(truth.discretize((10, 10)))[0]
    tables = draw(glued(truth, (10, 10), "binomial"), 100, 20, 0)
    ends = np.array([dc.fit_smooth(counts).yule().confidence_interval() for counts in tables])
    assert np.mean((ends[:, 0] < value) & (value < ends[:, 1])) >= 0.85
    assert np.median(ends[:, 1] - ends[:, 0]) < 0.3


def test_a_perfect_table_is_not_called_uncertain():
    assert dc.fit_smooth([[10, 0], [0, 10]]).yule().confidence_interval().low > 0.5


def test_an_empty_category_is_extrapolated_with_a_note():
    found = dc.fit_smooth(np.insert(SMALL, 1, 0, axis=0))
    assert not found.pmf[1].any() and found.copula_pmf.all()
    assert found.thin_share == pytest.approx(0.25) and "25%" in found.notes[0]
    assert found.df + found.edf == pytest.approx(6)


def test_a_declared_support(mobility):
    moved = ~np.eye(8, dtype=bool)
    found = dc.fit_smooth(mobility.restrict(moved), support=moved)
    assert np.array_equal(found.copula_pmf > 0, moved) and np.array_equal(found.pmf > 0, moved)
    assert found.df + found.edf == pytest.approx(41)
    assert found.null_deviance == pytest.approx(446.84, abs=0.01)  # quasi-independence
    assert np.isnan(found.shapes.pvalue["agreement"])


def test_a_support_that_leaves_nothing_to_estimate():
    found = dc.fit_smooth(np.diag([5, 9, 2]), support=np.eye(3))
    assert found.edf == found.df == 0 and found.yule().estimate == pytest.approx(1)
    assert np.isnan(found.yule().stderr) and found.shapes.pvalue.isna().all()


def test_margins_can_force_an_allowed_cell_to_be_empty():
    counts = np.array([[0, 4, 0], [0, 0, 6], [0, 0, 0]])
    found = dc.fit_smooth(counts, support=~np.eye(3, dtype=bool))
    assert np.allclose(found.fitted_counts, counts)


def test_repeated_observations_count_once_with_their_covariance():
    p = SMALL.ravel() / SMALL.sum()
    once = dc.fit_smooth(SMALL)
    thrice = dc.fit_smooth(3 * SMALL, cov=(np.diag(p) - np.outer(p, p)) / SMALL.sum())
    assert np.allclose(thrice.copula_pmf, once.copula_pmf, atol=1e-6)
    assert thrice.yule().stderr == pytest.approx(once.yule().stderr, rel=1e-4)
    assert np.allclose(thrice.shapes.iloc[:4, :4], once.shapes.iloc[:4, :4], rtol=0.01)


def test_a_long_count_table():
    rng = np.random.default_rng(0)
    pairs = rng.poisson(rng.gamma(0.8, 1, (4000, 1)) * rng.gamma(2, [4, 3], (4000, 2)))
    found = dc.fit_smooth(dc.Table.from_observations(pairs))
    assert min(found.pmf.shape) > 45 and found.edf < 30
    assert [x.name for x in found.shape_tests if x.meaning] == ["trend", "corners"]
    assert found.shape_tests[2].estimate < 0 and "degree 9" in found.summary()


def test_gluing_and_sampling(smooth, mobility):
    observed = [mobility.counts.sum(axis) for axis in (1, 0)]
    assert np.allclose(smooth.with_margins(observed), smooth.pmf)
    drawn = dc.Table.from_observations(smooth.sample(20_000, margins=observed, rng=0))
    assert drawn.labels == mobility.labels
    assert np.allclose(drawn.counts / drawn.n, smooth.pmf, atol=0.008)
    assert np.allclose(np.bincount(smooth.sample(8000, rng=0)[:, 0])[1:], 1000, atol=120)


def test_the_result_is_plain_data(smooth):
    record = json.loads(json.dumps(smooth.to_dict(), allow_nan=False))
    assert record["yule"]["interval_95"] == list(smooth.yule().confidence_interval())
    assert [x["name"] for x in record["shape_tests"]] == list(smooth.shapes.index)
    assert pickle.loads(pickle.dumps(smooth)).to_dict() == smooth.to_dict()
    assert smooth.to_frame(values="copula_pmf").index.name == "origin"
    assert not smooth.pmf.flags.writeable


@pytest.mark.parametrize(("kind", "title"), [("balloon", "Smooth"), ("residuals", "Residuals")])
def test_plot(smooth, kind, title):
    assert any(axes.get_title().startswith(title) for axes in smooth.plot(kind=kind).axes)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (np.ones((2, 2, 2)), {}, "two-way"),
        ([[3, 4], [0, 0]], {}, "one category"),
        (SMALL, {"support": np.ones((2, 2))}, "shape"),
        (SMALL, {"support": SMALL > 1}, "outside the support"),
        ([[3, 4], [0, 5]], {"support": [[1, 1], [0, 1]]}, "no copula pmf on the declared support"),
        (SMALL, {"cov": np.eye(12)}, "too large"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(dc.DiscreteCopulaError, match=message):
        dc.fit_smooth(table, **options)


def test_a_fit_that_stops_short_is_an_error(monkeypatch):
    monkeypatch.setattr(loglinear, "NEWTON_STEPS", 2)
    with pytest.raises(dc.ConvergenceError):
        dc.fit_smooth(SMALL)


def test_it_loads_no_heavy_library():
    code = (
        "import sys, discretecopula as dc; x = dc.fit_smooth(dc.datasets.occupational_status()); "
        "x.summary(), x.to_dict(); print({'sympy', 'pandas', 'scipy.stats'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
