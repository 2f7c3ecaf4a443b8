"""MICK and MICS against their definitions, a general optimiser and multiprecision."""

import math
import pickle
from itertools import combinations

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.optimize import minimize
from scipy.special import xlogy

import discretecopula as dc
from discretecopula.checkerboards.checkerboard import Checkerboard
from discretecopula.min_information import stationary as solver
from discretecopula.min_information.mick import mick, mics
from discretecopula.min_information.odds_ratios import extended_log_odds_ratios, is_d_tp2, is_tp2
from discretecopula.min_information.transfers import (
    from_coordinates,
    to_coordinates,
    trace_tau,
    transfer,
)

SHAPES = st.tuples(st.integers(2, 9), st.integers(2, 9))
SMALL = array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=4)


def upper_bound(shape):
    return Checkerboard(dc.get_family("frechet_upper")().discretize(shape))


def check_margins(pmf):
    for axis, size in enumerate(pmf.shape):
        np.testing.assert_allclose(pmf.sum(axis=1 - axis), 1 / size, rtol=1e-10)


def check_mick(share, shape):
    tau = share * upper_bound(shape).tau()
    board = mick(tau, shape)
    assert abs(trace_tau(board) - tau) < 1e-10
    check_margins(board.pmf)
    ratios = extended_log_odds_ratios(board)
    ratio = np.nanmedian(ratios)
    np.testing.assert_allclose(ratios[~np.isnan(ratios)], ratio, rtol=1e-8, atol=1e-12)
    assert is_d_tp2(board.pmf if tau >= 0 else board.pmf[::-1])
    return board.pmf, ratio


@settings(max_examples=15)
@given(st.floats(-0.99, 0.99), SHAPES)
def test_mick_meets_its_conditions(share, shape):
    check_mick(share, shape)


@pytest.mark.parametrize("shape", [(2, 60), (12, 18), (200, 200)])
def test_strong_dependence(shape):
    """Blocks too light to give the ratio still satisfy its equation, to rounding."""
    pmf, ratio = check_mick(0.99, shape)
    a, b, c, d = pmf[:-1, :-1], pmf[:-1, 1:], pmf[1:, :-1], pmf[1:, 1:]
    np.testing.assert_allclose(np.log(a / b * (d / c)), ratio * (a + b + c + d), 1e-8, 2e-15)


@pytest.mark.parametrize(
    ("tau", "shape", "ratio"),
    [(0.5, (5, 5), 3.39435), (-0.4, (4, 7), -2.37666), (0.7, (30, 30), 5.77087)],
)
def test_reference_ratios(tau, shape, ratio):
    np.testing.assert_allclose(extended_log_odds_ratios(mick(tau, shape)), ratio, 0, 5e-6)


@given(st.floats(-0.99, 0.99), SHAPES)
def test_mics_meets_its_conditions(share, shape):
    rho = share * upper_bound(shape).rho()
    board = mics(rho, shape)
    assert abs(board.rho() - rho) < 1e-10
    check_margins(board.pmf)
    odds = dc.odds_ratios(board.pmf)
    np.testing.assert_allclose(odds, odds[0, 0], rtol=1e-10)


@pytest.mark.parametrize(
    ("name", "value", "shape"),
    [("tau", 0.6, (3, 3)), ("tau", -0.3, (3, 5)), ("tau", 0.65, (4, 4)), ("rho", 0.6, (3, 4))],
)
@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP in SciPy 1.15
def test_no_start_of_a_general_optimiser_does_better(name, value, shape):
    signs = [np.sign(np.subtract.outer(range(size), range(size))) for size in shape]
    pairs = np.kron(*signs)
    moments = 12 * np.kron(*((np.arange(size) + 0.5) / size - 0.5 for size in shape))
    rows, columns = np.indices(shape).reshape(2, -1)
    sums = np.r_[np.eye(shape[0])[:, rows] * shape[0], np.eye(shape[1])[1:, columns] * shape[1]]
    constraints = [
        {"type": "eq", "fun": lambda p: sums @ p - 1, "jac": lambda p: sums},
        {
            "type": "eq",
            "fun": lambda p: (p @ pairs if name == "tau" else moments) @ p - value,
            "jac": lambda p: 2 * pairs @ p if name == "tau" else moments,
        },
    ]
    ours = (mick if name == "tau" else mics)(value, shape).pmf.ravel()
    ends = [
        minimize(
            lambda p: (xlogy(p, p).sum(), 1 + np.log(p)),
            start,
            jac=True,
            method="SLSQP",
            bounds=[(1e-12, 1)] * len(ours),
            constraints=constraints,
            options={"ftol": 1e-13, "maxiter": 500},
        )
        for start in np.random.default_rng(0).dirichlet(np.full(len(ours), 0.5), 25)
    ]
    found = [end for end in ends if end.success]
    assert len(found) >= 20
    assert min(end.fun for end in found) >= xlogy(ours, ours).sum() - 1e-10
    assert max(abs(end.x - ours).max() for end in found) < 1e-5


@pytest.mark.parametrize(("function", "largest"), [(mick, 0.75), (mics, 0.9375)])
def test_the_ends_of_the_range(function, largest):
    np.testing.assert_allclose(function(-largest, (4, 4)).pmf, np.eye(4)[::-1] / 4)
    np.testing.assert_allclose(function(0, (4, 3)).pmf, 1 / 12)
    with pytest.raises(dc.InputError, match=rf"attains \[-{largest}, {largest}\]"):
        function(largest + 1e-9, (4, 4))
    for value, shape in [(np.nan, (3, 3)), ([0.1, 0.2], (3, 3)), (0.1, 3), (0.1, (3, 3, 3))]:
        with pytest.raises(dc.InputError):
            function(value, shape)


def test_a_failed_solve_is_an_error(monkeypatch):
    monkeypatch.setattr(solver, "response", lambda pmf, *_: -np.ones_like(pmf))
    with pytest.raises(dc.ConvergenceError):
        mick(0.3, (4, 4))


@pytest.mark.parametrize("theta", [3, 60, 200])
def test_tiny_cells_and_their_derivatives_match_multiprecision(theta):
    """By symmetry, a 3 × 3 solution has two unknowns: the cells beside the diagonal and the corners."""

    def cells(ratio):
        def misses(x, y):
            near, far = mpmath.exp(x), mpmath.exp(y)
            end, centre = 1 / mpmath.mpf(3) - near - far, 1 / mpmath.mpf(3) - 2 * near
            return (
                mpmath.log(end * centre) - 2 * x - ratio * (end + centre + 2 * near),
                2 * x - y - mpmath.log(centre) - ratio * (centre + 2 * near + far),
            )

        start = -theta / 3 - 1.3, -theta - 1.3
        return np.array([mpmath.exp(x) for x in mpmath.findroot(misses, start)])

    with mpmath.workdps(50):
        step = mpmath.mpf("1e-15")
        masses, slopes = cells(theta), (cells(theta + step) - cells(theta - step)) / (2 * step)
    copula = dc.get_family("mick")(theta)
    for ours, exact in ((copula.discretize((3, 3)), masses), (copula.jacobian((3, 3)), slopes)):
        for found in (ours[0, 1:], ours[1:, 0], ours[2, 1::-1]):
            np.testing.assert_allclose(found.ravel(), exact.astype(float), rtol=1e-9)


@pytest.mark.parametrize("shape", [(1, 3), (2, 2), (6, 9), (8, 8), (13, 5)])
def test_scores_over_the_whole_search_interval(shape):
    family, theta = dc.get_family("mick"), np.array([[-200, -40, -1, 0, 1e-9, 7, 90, 200.0]]).T
    values = family.grid(shape, theta, derivatives=True)
    ahead, behind = (np.log(family.grid(shape, theta + step)[:, 0]) for step in (1e-4, -1e-4))
    np.testing.assert_allclose(values[:, 1] / values[:, 0], (ahead - behind) / 2e-4, atol=1e-6)
    np.testing.assert_allclose(values[:, 0], values[:, 0, ::-1, ::-1], rtol=1e-9)


@pytest.mark.parametrize("method", ["ml", "mpl", "yule", "gamma", "tau"])
def test_every_method_recovers_the_parameter(method):
    counts = np.rint(1e8 * mick(-0.4, (4, 7)).pmf).astype(int)
    fit = dc.fit(counts, "mick", method=method)
    assert fit.converged and fit.params[0] == pytest.approx(-2.37666, abs=2e-5)
    assert dc.gof_test(fit).pvalue > 0.999


def test_the_standard_error_matches_the_spread_of_estimates():
    pmf = mick(0.4, (3, 4)).pmf
    fit = dc.fit(np.rint(2000 * pmf).astype(int), "mick", method="mpl")
    tables = np.random.default_rng(0).multinomial(2000, pmf.ravel(), 1500).reshape(-1, 3, 4)
    projected = dc.project(tables + 1 / 12, [[1 / 3] * 3, [1 / 4] * 4]).pmf
    grid = np.linspace(1.5, 3.8, 461)
    logs = np.log(dc.get_family("mick").grid((3, 4), grid[:, None])[:, 0])
    estimates = grid[np.einsum("bij,gij->bg", projected, logs).argmax(axis=1)]
    assert estimates.std() == pytest.approx(fit.stderr[0], rel=0.06)


def test_the_family_checks_pickles_and_bootstraps():
    dc.check_family("mick")
    fit = pickle.loads(pickle.dumps(dc.fit(dc.datasets.occupational_status(), "mick")))
    assert fit.deviance == pytest.approx(141.93, abs=0.1)  # Frank's, which it nearly is
    assert dc.gof_test(fit, method="bootstrap", n_resamples=99, rng=0).pvalue == 0.01
    with pytest.warns(dc.DataWarning, match="perfect dependence"):
        assert dc.fit(20 * np.eye(3, dtype=int), "mick").at_boundary


@given(arrays(int, SMALL, elements=st.integers(1, 50)))
def test_coordinates_both_ways(counts):
    pmf = dc.project(counts).pmf
    coordinates = to_coordinates(pmf)
    blocks = np.ndindex(coordinates.shape)
    basis = np.column_stack([transfer(pmf.shape, *block).ravel() for block in blocks])
    by_pseudo_inverse = np.linalg.pinv(basis) @ (pmf.ravel() - 1 / pmf.size)
    np.testing.assert_allclose(coordinates.ravel(), by_pseudo_inverse, atol=1e-11)
    np.testing.assert_allclose(from_coordinates(coordinates), pmf, atol=1e-11)
    assert trace_tau(pmf) == pytest.approx(Checkerboard(pmf).tau(), abs=1e-13)


@settings(max_examples=150)
@given(arrays(int, SMALL, elements=st.integers(0, 3)).filter(np.any))
def test_total_positivity_against_all_minors(counts):
    for check, matrix in ((is_d_tp2, counts), (is_tp2, counts.cumsum(axis=0).cumsum(axis=1))):
        expected = all(
            upper[j] * lower[k] >= upper[k] * lower[j]
            for upper, lower in combinations(matrix, 2)
            for j, k in combinations(range(len(upper)), 2)
        )
        assert check(counts / counts.sum()) == expected


def test_a_block_too_light_to_resolve_has_no_ratio():
    ratios = extended_log_odds_ratios(dc.get_family("mick")(150).discretize((6, 6)))
    assert math.isnan(ratios[0, -1]) and ratios[0, 0] == pytest.approx(150)


def test_bad_coordinates():
    with pytest.raises(dc.InputError, match="uniform margins"):
        to_coordinates([[0.5, 0.2], [0.1, 0.2]])
    with pytest.raises(dc.InputError, match="negative"):
        from_coordinates([[0.3]])
    with pytest.raises(dc.InputError, match="No 2 × 2 block"):
        transfer((3, 3), 2, 0)
