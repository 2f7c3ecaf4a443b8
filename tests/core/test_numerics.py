import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

from discretecopula.core.cache import LastCall
from discretecopula.numerics.chisquare import weighted_chi2_sf
from discretecopula.numerics.optimise import Point, maximise


@pytest.mark.parametrize("df", [1, 2, 7, 48, 900])
@pytest.mark.parametrize("tail", [0.999, 0.5, 0.01, 1e-6, 1e-12, 1e-100])
def test_equal_weights_give_the_chi_square_tail(df, tail):
    found = weighted_chi2_sf(3 * chi2.isf(tail, df), np.full(df, 3.0))
    assert found == pytest.approx(tail, rel=1e-8, abs=0)


@pytest.mark.parametrize("x", [0.01, 3, 40, 280, 900])
def test_unequal_weights_against_a_sum_of_exponentials(x):
    weights = [5, 1.3, 0.2, 1e-4]  # each taken twice, which makes its term exponential
    with mp.workdps(50):
        exact = sum(
            mp.exp(-mp.mpf(x) / (2 * a)) * mp.fprod(a / (a - mp.mpf(b)) for b in weights if b != a)
            for a in weights
        )
    assert weighted_chi2_sf(x, weights * 2) == pytest.approx(float(exact), rel=1e-9, abs=0)


@given(st.lists(st.floats(1e-6, 1e3), min_size=1, max_size=12), st.floats(1e-3, 100))
def test_the_tail_lies_between_those_of_its_extreme_weights(weights, ratio):
    x = ratio * max(weights)
    tail = weighted_chi2_sf(x, weights)
    assert chi2.sf(ratio, 1) * (1 - 1e-8) <= tail <= chi2.sf(ratio, len(weights)) * (1 + 1e-8)


def rosenbrock(z, _):
    x, y = z.T
    residuals = np.stack([10 * (y - x * x), 1 - x], axis=1)
    jacobian = np.moveaxis([[-20 * x, 10 + 0 * x], [0 * x - 1, 0 * x]], 2, 0)
    gradient = -(jacobian.mT @ residuals[..., None])[..., 0]
    return Point(-(residuals**2).sum(axis=1) / 2, gradient, jacobian.mT @ jacobian)


def test_the_optimiser_finds_inner_and_boundary_maxima():
    starts, low = np.array([[-1.2, 1], [0, 0]]), np.full(2, -3.0)
    for limit in (3.0, 0.5):
        found = maximise(rosenbrock, starts, low, np.array([limit, 3]))
        assert found.converged.all()
        np.testing.assert_allclose(found.x, [[min(limit, 1), min(limit, 1) ** 2]] * 2, atol=1e-6)
    assert not maximise(rosenbrock, starts, low, -low, max_iter=2).converged.any()


def two_peaks(z, _):
    """A low peak near −1 and a high one near 1."""
    x = z[:, 0]
    return Point(x / 10 - (x * x - 1) ** 2, 0.1 - 4 * z * (z * z - 1), np.full((len(z), 1, 1), 8.0))


def test_climbs_merge_on_one_peak_but_not_across_peaks():
    starts, box = np.array([[-1.5], [0.4], [1.4]]), (np.array([-3.0]), np.array([3.0]))
    low_peak, _, high_peak = np.sort(np.roots([-4, 0, 4, 0.1]))
    found = maximise(two_peaks, starts, *box, merge=True)
    assert found.x[found.converged, 0] == pytest.approx([low_peak, high_peak], abs=1e-8)
    assert maximise(two_peaks, starts, *box).converged.all()


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("broken", ["gradient", "curvature"])
def test_an_undefined_derivative_is_not_convergence(broken, size):
    def parabola(z, _):
        point = Point(-(z * z).sum(axis=1) / 2, -z, np.tile(np.eye(size), (len(z), 1, 1)))
        return point._replace(**{broken: getattr(point, broken) * np.nan})

    box = np.full(size, 3.0)
    assert not maximise(parabola, np.ones((1, size)), -box, box).converged.any()


def test_the_last_call_is_recalled_only_for_equal_arrays():
    recall, calls = LastCall(), []

    def add(a, b):
        calls.append(1)
        return a + b

    zero = np.zeros(2)
    others = [np.zeros(2, int), np.zeros((2, 1)), np.ones(2)]  # the first two have the same bytes
    for other in others:
        for b in (zero, zero.copy(), other):
            np.testing.assert_array_equal(recall(add, zero, b), zero + b, strict=True)
    assert len(calls) == 2 * len(others)
