"""The parts of the criterion, each against an independent calculation."""

import subprocess
import sys

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import dblquad

import discretecopula as dc
from discretecopula.divergences.covariance import model_moments
from discretecopula.divergences.density import CERTIFIED, PLAIN, density_of
from discretecopula.divergences.divergence import as_divergence
from discretecopula.divergences.quadrature import Integral, rule
from discretecopula.divergences.ranks import rank_correction
from discretecopula.divergences.tails import tails
from discretecopula.families.points import Points

x = sp.Symbol("x")


def density(name, dim=2):
    return density_of(dc.get_family(name).model, dim)


@pytest.mark.parametrize("gamma", [-1, -0.3, 1e-12, 0.5, 1 - 1e-12, 2.5])
def test_power_terms_match_their_definition(gamma):
    found, logs = as_divergence(gamma), np.array([-8, -0.3, 1e-9, 5])
    with mpmath.workdps(60):
        power = mpmath.mpf(repr(gamma))

        def phi(t):
            return (t**power - power * t + power - 1) / (power * (power - 1))

        for k, ratio in enumerate(mpmath.exp(-mpmath.mpf(value)) for value in logs):
            slope = mpmath.diff(phi, ratio)
            assert found.slope(logs)[k] == pytest.approx(float(slope), rel=1e-12)
            conjugate = float(ratio * slope - phi(ratio))
            assert found.conjugate(logs)[k] == pytest.approx(conjugate, rel=1e-12)
    assert -found.conjugate(logs, 1) == pytest.approx(np.exp(-gamma * logs), rel=1e-12)


@pytest.mark.parametrize(
    ("phi", "indices"),
    [
        ((x - 1) ** 2, (2, 2)),
        (x * sp.log(x), (1, 1)),
        ((x - 1) * sp.log(x), (1, 0)),
        ((x - 1) ** 2 / (x + 1), (-1, 2)),
        (lambda t: 1 - sp.sqrt(t), (0.5, 0.5)),
    ],
)
def test_own_phi_is_matched_to_powers(phi, indices):
    assert as_divergence(phi).indices == indices


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ("hellingr", "Did you mean 'hellinger'"),
        ("(x - 1)**2", "Unknown divergence"),
        (np.nan, "finite"),
        (True, "A divergence is"),
        (None, "A divergence is"),
        (x**2, r"φ\(1\) must be 0"),
        (sp.log(x), "strictly convex"),
        ((x - 1) ** 4, "strictly convex"),
        (abs(x - 1), "smooth"),
        (x * sp.Symbol("y"), "one symbol"),
        (lambda t: np.log(t), "sympy's functions"),
        (lambda t: "t - 1", "sympy"),
    ],
)
def test_bad_divergences_are_refused(bad, message):
    with pytest.raises(dc.InputError, match=message):
        as_divergence(bad)


def clayton(u, v, theta):
    return (u**-theta + v**-theta - 1) ** (-1 / theta)


def joe(u, v, theta):
    return 1 - (1 - (1 - (1 - u) ** theta) * (1 - (1 - v) ** theta)) ** (1 / theta)


def frank(u, v, theta):
    top = mpmath.expm1(-theta * u) * mpmath.expm1(-theta * v)
    return -mpmath.log1p(top / mpmath.expm1(-theta)) / theta


def gaussian_log_pdf(u, v, rho):
    a, b = (mpmath.sqrt(2) * mpmath.erfinv(2 * t - 1) for t in (u, v))
    square = rho * (rho * (a**2 + b**2) - 2 * a * b) / (1 - rho**2)
    return -(square + mpmath.log(1 - rho**2)) / 2


def log_pdf_of(cdf):
    return lambda u, v, theta: mpmath.log(mpmath.diff(cdf, (u, v, theta), (1, 1, 0)))


@pytest.mark.parametrize(
    ("name", "log_pdf", "theta", "tolerance"),
    [
        ("clayton", log_pdf_of(clayton), 2.0, 1e-8),
        ("clayton", log_pdf_of(clayton), 3e-7, 1e-5),
        ("frank", log_pdf_of(frank), -12.0, 1e-8),
        ("joe_90", log_pdf_of(lambda u, v, theta: v - joe(1 - u, v, theta)), 2.5, 1e-8),
        ("gaussian", gaussian_log_pdf, 0.6, 1e-5),
    ],
)
def test_derivatives_match_mpmath(name, log_pdf, theta, tolerance):
    orders, point = ((0,), (0, 0), (1,), (0, 1), (0, 2)), (0.03, 0.7)
    with mpmath.workdps(40):
        at = [mpmath.mpf(value) for value in (*point, theta)]
        counts = [[order.count(k) for k in (1, 2, 0)] for order in ((), *orders)]
        expected = [float(mpmath.diff(log_pdf, at, count)) for count in counts]
    points = Points.at(np.array([[point]]))
    found = density(name)(points, np.array([[theta]]), orders, CERTIFIED).ravel()
    assert found == pytest.approx(expected, rel=tolerance, abs=tolerance)
    bare = density(name)(points, np.array([[theta]]), orders[:1], PLAIN).ravel()
    assert bare == pytest.approx(expected[:2], rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("accuracy", [CERTIFIED, PLAIN])
@pytest.mark.parametrize("gamma", [0, 0.5, 2])
def test_summed_terms_and_their_two_parameter_hessian_match_mpmath(gamma, accuracy):
    def bb1(u, v, theta, delta):
        total = (u**-theta - 1) ** delta + (v**-theta - 1) ** delta
        return (1 + total ** (1 / delta)) ** (-1 / theta)

    def summed(*theta):
        ratios = [1 / mpmath.diff(bb1, (*point, *theta), (1, 1, 0, 0)) for point in sample]
        return sum((t**gamma - 1) / gamma if gamma else mpmath.log(t) for t in ratios)

    sample, theta = [(0.1, 0.3), (0.8, 0.55)], (0.7, 1.6)
    orders = ((0,), (1,), (0, 0), (0, 1), (1, 1))
    with mpmath.workdps(30):
        expected = [
            float(mpmath.diff(summed, theta, (k.count(0), k.count(1)))) for k in ((), *orders)
        ]
    jet = density("bb1")(Points.at(np.array([sample])), np.array([theta]), orders, accuracy)
    term = as_divergence(gamma).conjugate
    assert term.sums(jet, orders).ravel() == pytest.approx(expected, rel=1e-9)
    assert term.chain(jet, orders).sum(axis=-1).ravel() == pytest.approx(expected, rel=1e-9)


@given(st.lists(st.tuples(st.integers(0, 6), st.floats(-5, 5)), min_size=1, max_size=25))
def test_rank_correction_is_its_double_sum(pairs):
    column, slopes = np.array(pairs).T
    expected = (column[:, None] <= column) @ slopes / len(pairs)
    assert np.allclose(rank_correction(column[None], slopes[None, None])[0, 0], expected)


@pytest.mark.parametrize(("dim", "rho", "gamma"), [(2, 0.95, 0.5), (2, -0.3, -1), (4, 0.4, 0.5)])
def test_reported_error_covers_the_gaussian_closed_form(dim, rho, gamma):
    roots, power = np.r_[1 + (dim - 1) * rho, [1 - rho] * (dim - 1)], 1 - gamma
    mean_power = np.prod(roots**-power / (power / roots + gamma)) ** 0.5
    integral = Integral(density("gaussian", dim), as_divergence(gamma), rule(dim, 1))
    found, spacing, edges = (part.value[0] for part in integral.with_errors(np.array([[rho]]), 0))
    assert abs(found - (mean_power - 1) / (gamma - 1)) < spacing + edges < 2e-3


def test_integral_matches_adaptive_quadrature():
    theta = 0.4

    def reciprocal(v, u):
        total = u**-theta + v**-theta - 1
        return (u * v) ** (theta + 1) * total ** (1 / theta + 2) / (1 + theta)

    expected = dblquad(reciprocal, 0, 1, 0, 1, epsabs=1e-7)[0] - 1
    found = Integral(density("clayton"), as_divergence(2), rule(2, 1))(np.array([[theta]]))
    assert found.value[0] == pytest.approx(expected, abs=1e-6)


@given(st.floats(0.1, 20), st.sampled_from([2, 3]))
def test_clayton_limits_are_those_found_by_hand(theta, dim):
    low, high = tails(density("clayton", dim), np.array([theta])).limits
    assert low == pytest.approx(-1 / (dim - 1), abs=0.01)
    assert high - 1 == pytest.approx(1 / ((dim - 1) * theta), rel=0.01)


@pytest.mark.parametrize(
    ("name", "theta", "high"),
    [
        ("clayton", [-0.01], 1),
        ("gumbel_barnett", [0.9], 1),
        ("husler_reiss", [0.2], 1),
        ("husler_reiss", [5], 1),
        ("galambos", [2], 1.5),
        ("survival_gumbel", [3], 1.5),
        ("student", [0.5, 0.6], 1.6),
        ("fgm", [1], 3),
    ],
)
def test_highest_power_with_an_integral(name, theta, high):
    found = tails(density(name), np.array(theta, float))
    assert not found.undefined
    assert found.limits[1] == pytest.approx(high, abs=0.01)


def test_variance_of_the_distance_matches_integration_by_parts():
    """Integrating (4.2) by parts turns each rank correction into a margin of g."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    weights, pdf = weights / 2, 1 + 0.6 * np.outer(nodes, nodes)
    margin = (1 / pdf - 1) @ weights
    influence = margin[:, None] + margin - (pdf**-2 - 1) / 2
    mean = weights @ (pdf * influence) @ weights
    expected = weights @ (pdf * (influence - mean) ** 2) @ weights
    found = model_moments(density("fgm"), as_divergence(2), np.array([[0.6]]), 2).spread[0, 0, 0]
    assert found == pytest.approx(expected, rel=5e-3)


def test_public_modules_import_nothing_heavy():
    code = (
        "import sys\n"
        "from discretecopula.divergences import fitting, independence, power\n"
        "print([m for m in ('sympy', 'pandas', 'matplotlib', 'scipy.stats') if m in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
