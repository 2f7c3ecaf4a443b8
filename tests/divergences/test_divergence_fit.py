"""`fit_divergence`: its estimates, standard errors and refusals."""

import json

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from scipy.optimize import minimize_scalar
from scipy.stats import norm, rankdata

import discretecopula as dc
from discretecopula.divergences import criterion, estimation
from discretecopula.divergences.fitting import fit_divergence
from discretecopula.divergences.quadrature import Integral
from discretecopula.divergences.ranks import rank_points
from discretecopula.families.catalogue.elliptical import gaussian_copula
from experiments.batches import fit_batch, stderr_batch

POSITIVE_FGM = dc.Family.from_cdf(
    "positive_fgm",
    lambda u, v, theta: u * v * (1 + theta * (1 - u) * (1 - v)),
    {"theta": dc.Parameter(0, 1, independence=0)},
)


def sample(name, *theta, n=300, dim=None, seed=0):
    return dc.get_family(name)(*theta, dim=dim).sample(n, rng=seed)


def ranks(data):
    return rankdata(data, axis=0) / (len(data) + 1)


@pytest.mark.parametrize(
    ("name", "peer", "rotation", "theta"),
    [
        ("clayton", "clayton", 0, [3]),
        ("survival_gumbel", "gumbel", 180, [2]),
        ("frank", "frank", 0, [-6]),
        ("joe_90", "joe", 90, [2]),
        ("gaussian", "gaussian", 0, [0.7]),
        ("student", "student", 0, [0.5, 4]),
        ("bb1", "bb1", 0, [0.8, 1.6]),
    ],
)
def test_pseudo_likelihood_matches_pyvinecopulib(name, peer, rotation, theta):
    pv = pytest.importorskip("pyvinecopulib")
    data = sample(name, *theta)
    other = pv.Bicop(family=getattr(pv.BicopFamily, peer), rotation=rotation)
    other.fit(ranks(data), pv.FitControlsBicop(parametric_method="mle"))
    fit = fit_divergence(data, name, 0)
    assert fit.converged
    assert (abs(fit.params - other.parameters.ravel()) < 0.01 * fit.stderr).all()
    assert fit.pseudo_loglik == pytest.approx(other.loglik(ranks(data)), abs=1e-4)


@pytest.mark.parametrize("gamma", [-0.5, 0.5, 2])
def test_fgm_matches_the_formulas_written_out(gamma):
    data = sample("fgm", 0.4)
    a, b = (1 - 2 * ranks(data)).T
    nodes, weights = np.polynomial.legendre.leggauss(40)

    def terms(theta, a=a, b=b):
        grid = (1 + theta * np.outer(nodes, nodes)) ** (1 - gamma) - 1
        return (
            weights @ grid @ weights / 4 / (gamma - 1) - ((1 + theta * a * b) ** -gamma - 1) / gamma
        )

    best = minimize_scalar(lambda t: -terms(t).mean(), bounds=(-0.9, 0.9), options={"xatol": 1e-9})
    h = 1e-4

    def score(theta, a=a, b=b):
        return (terms(theta + h, a, b) - terms(theta - h, a, b)) / (2 * h)

    bend = (score(best.x + h) - score(best.x - h)).mean() / (2 * h)
    along_u = (score(best.x, a=a - 2 * h) - score(best.x, a=a + 2 * h)) / (2 * h)
    along_v = (score(best.x, b=b - 2 * h) - score(best.x, b=b + 2 * h)) / (2 * h)
    corrections = ((a[:, None] >= a) @ along_u + (b[:, None] >= b) @ along_v) / len(a)
    stderr = (score(best.x) + corrections).std(ddof=1) / abs(bend) / np.sqrt(len(a))
    fit = fit_divergence(data, "fgm", gamma)
    assert fit.params[0] == pytest.approx(best.x, abs=1e-6)
    assert fit.distance.estimate == pytest.approx(-best.fun, abs=1e-9)
    assert fit.stderr[0] == pytest.approx(stderr, rel=1e-4)


def test_three_dimensions_match_the_gaussian_closed_form():
    data = sample("gaussian", 0.4, dim=3)
    z = norm.ppf(ranks(data))

    def loss(rho):
        matrix, roots = np.where(np.eye(3), 1, rho), np.array([1 + 2 * rho, 1 - rho, 1 - rho])
        logs = -((z @ np.linalg.inv(matrix) - z) * z).sum(axis=1) / 2 - np.log(roots).sum() / 2
        return np.prod(roots**-0.5 / (0.5 / roots + 0.5)) ** 0.5 + np.exp(-logs / 2).mean()

    fit = fit_divergence(data, "gaussian", "hellinger")
    expected = minimize_scalar(loss, bounds=(0, 0.9), options={"xatol": 1e-9}).x
    assert abs(fit.params[0] - expected) < fit.params_error[0] < 0.03 * fit.stderr[0]
    assert fit.copula.dim == 3


def test_a_full_correlation_matrix():
    truth = gaussian_copula([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
    fit = fit_divergence(truth.sample(2000, rng=0), truth.family, 0)
    assert fit.stderr == pytest.approx((1 - truth.params**2) / 2000**0.5, rel=0.1)
    assert (abs(fit.params - truth.params) < 3 * fit.stderr).all()


def test_a_numerical_family_matches_its_formula():
    numerical = dc.Family.from_numerical_cdf(
        "numerical_fgm",
        lambda u, v, theta: u * v * (1 + theta * (1 - u) * (1 - v)),
        {"theta": dc.Parameter(-1, 1, independence=0)},
    )
    found, exact = (fit_divergence(sample("fgm", 0.4), each, 0.5) for each in (numerical, "fgm"))
    assert found.params == pytest.approx(exact.params, abs=1e-3)
    assert found.stderr == pytest.approx(exact.stderr, rel=0.01)


def test_scale_and_tangent_of_phi_change_nothing():
    x, data = sp.Symbol("x"), sample("frank", 2)
    own, named = (fit_divergence(data, "frank", phi) for phi in (3 * x * sp.log(x), "kl"))
    assert own.params == pytest.approx(named.params) and own.stderr == pytest.approx(named.stderr)
    assert own.distance.estimate == pytest.approx(3 * named.distance.estimate)


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([-0.5, 0, 0.5]))
def test_only_the_pairing_of_the_ranks_matters(seed, gamma):
    data = sample("fgm", 0.1, n=200, seed=seed)
    kept, fit = data.copy(), fit_divergence(data, "fgm", gamma)
    assert (data == kept).all()
    changed = np.column_stack([np.log(data[:, 1]), -(data[:, 0] ** 3)])[::-1]
    mirrored = fit_divergence(changed, "fgm", gamma)
    assert mirrored.params == pytest.approx(-fit.params, abs=1e-7)
    assert mirrored.stderr == pytest.approx(fit.stderr, rel=0.02)


@pytest.mark.parametrize(
    ("name", "theta", "gamma"),
    [
        ("clayton", [3], 2),
        ("clayton", [-0.2], 1),
        ("survival_gumbel", [2.5], 2),
        ("gumbel", [2], -1),
        ("gaussian", [0.7], 2),
        ("gumbel_barnett", [0.6], 1.5),
    ],
)
def test_a_divergent_integral_is_refused_with_advice(name, theta, gamma):
    with pytest.raises(dc.ConvergenceError, match=r"diverges.*'modified_kl' or 'hellinger'"):
        fit_divergence(sample(name, *theta), name, gamma)


@pytest.mark.parametrize(("name", "theta"), [("frank", 20), ("clayton", 0.8)])
def test_a_criterion_without_a_maximum_is_refused(name, theta):
    with pytest.raises(dc.ConvergenceError, match="no computable maximum"):
        fit_divergence(sample(name, theta, seed=1), name, "chi2")


def test_a_search_that_escapes_stops_there(monkeypatch):
    """At the far end of Galambos's range, θ = 100, one integral takes minutes."""
    integrands = Integral.integrands

    def only_nearby(self, theta, order):
        assert theta.max() < 2
        return integrands(self, theta, order)

    monkeypatch.setattr(Integral, "integrands", only_nearby)
    with pytest.raises(dc.ConvergenceError, match="no computable maximum"):
        fit_divergence(sample("galambos", 0.52, n=500, seed=2), "galambos", "chi2")


def test_an_infinite_variance_gives_no_standard_error():
    with pytest.warns(dc.ConvergenceWarning, match="variance of the estimate is infinite"):
        fit = fit_divergence(sample("clayton", 1.5), "clayton", -0.7)
    assert fit.converged and np.isnan([*fit.stderr, *fit.confidence_interval().low]).all()


def test_a_stopped_search_is_not_a_success(monkeypatch):
    maximise = criterion.maximise
    monkeypatch.setattr(
        criterion, "maximise", lambda *given, max_iter: maximise(*given, max_iter=1)
    )
    with pytest.warns(dc.ConvergenceWarning, match="did not converge"):
        fit = fit_divergence(sample("frank", 8), "frank", 0)
    assert not fit.converged and "NOT CONVERGED" in fit.summary() and np.isnan(fit.stderr).all()


def test_a_coarse_quadrature_is_reported(monkeypatch):
    monkeypatch.setattr(estimation, "LEVELS", 1)
    with pytest.warns(dc.ConvergenceWarning) as caught:
        fit_divergence(sample("gaussian", 0.9, dim=6, n=3000), "gaussian", 0.5)
    assert any("quadrature could move" in str(each.message) for each in caught)


def test_floats_that_have_lost_their_digits_are_noticed():
    """The same FGM family, written so that double precision cannot evaluate it."""
    noisy = dc.Family.from_cdf(
        "noisy_fgm",
        lambda u, v, t: u * v * (1 + 10**13 * (sp.exp(t / 10**13) - 1) * (1 - u) * (1 - v)),
        {"theta": dc.Parameter(-1, 1, independence=0)},
    )
    found, exact = (fit_divergence(sample("fgm", 0.4, n=40), each, 0) for each in (noisy, "fgm"))
    assert found.params == pytest.approx(exact.params, abs=1e-6)


def test_boundaries():
    fit = fit_divergence(sample("frank", -2), "gumbel", 0)
    assert fit.params == 1 and fit.at_boundary and np.isnan(fit.stderr).all()
    with pytest.warns(dc.ConvergenceWarning, match="ask for more"):
        assert fit_divergence(np.tile(np.arange(30.0)[:, None], 2), "gaussian", 0).at_boundary


def test_enlarged_fit_is_the_whole_family_with_its_interval_cut():
    data = sample("fgm", -0.15)
    whole, fit = fit_divergence(data, "fgm"), fit_divergence(data, POSITIVE_FGM, enlarge=True)
    assert fit.params == pytest.approx(whole.params) and fit.params < 0 and not fit.in_range
    low, high = fit.confidence_interval()
    assert low == 0 and high == pytest.approx(whole.confidence_interval().high)
    with pytest.raises(dc.InputError, match="not a copula"):
        _ = fit.copula
    far = fit_divergence(sample("fgm", -0.7), POSITIVE_FGM, 0, enlarge=True)
    with pytest.warns(dc.DataWarning, match="contradict"):
        assert np.isnan(far.confidence_interval()).all()


def test_enlarged_gumbel_has_no_wald_interval():
    data = sample("fgm", -0.5)
    with pytest.warns(dc.ConvergenceWarning, match="Fisher information"):
        fit = fit_divergence(data, "gumbel", 0, enlarge=True)
    assert fit.params < 1 and np.isnan(fit.stderr).all()
    assert "No end of the range" in fit_divergence(data, "gumbel", 0.5, enlarge=True).notes[-1]


@pytest.mark.parametrize(
    ("name", "theta", "gamma", "runs"),
    [
        ("fgm", 0.2, 2, 300),
        ("frank", 2, 0, 300),
        ("frank", 2, 2, 200),
        ("clayton", 2, 0, 600),
        ("gumbel", 2, 0, 600),
    ],
)
def test_coverage_and_the_size_of_the_standard_error(name, theta, gamma, runs):
    pv = pytest.importorskip("pyvinecopulib")
    if name == "fgm":
        data = sample(name, theta, n=runs * 500)
    else:  # an independent sampler, and a quicker one
        peer = pv.Bicop(
            family=getattr(pv.BicopFamily, name), parameters=np.full((1, 1), theta, float)
        )
        data = peer.hinv1(uniform := np.random.default_rng(0).random((runs * 500, 2)))
        data = np.column_stack([uniform[:, 0], data])
    data, family = data.reshape(runs, 500, 2), dc.get_family(name)
    points = rank_points(data)
    (estimates,) = fit_batch(points, family, [gamma], [theta])
    stderr = stderr_batch(points, family, gamma, estimates)
    covered = (abs(estimates - theta) < 1.96 * stderr).mean()
    assert abs(covered - 0.95) < 3 * np.sqrt(0.95 * 0.05 / runs)
    assert stderr.mean() / estimates.std() == pytest.approx(1, abs=3 / np.sqrt(2 * runs))
    single = fit_divergence(data[0], name, gamma)
    assert (*single.params, *single.stderr) == pytest.approx((*estimates[0], *stderr[0]), rel=1e-4)


@pytest.mark.parametrize(("name", "truth", "dim"), [("bb1", [0.6, 1.5], 2), ("gaussian", [0.4], 3)])
def test_coverage_with_more_parameters_or_columns(name, truth, dim):
    family = dc.get_family(name)
    points = rank_points(sample(name, *truth, n=250 * 400, dim=dim).reshape(250, 400, dim))
    (estimates,) = fit_batch(points, family, [0], truth)
    stderr = stderr_batch(points, family, 0, estimates)
    assert (abs(estimates - truth) < 1.96 * stderr).mean(axis=0) == pytest.approx(0.95, abs=0.04)
    assert stderr.mean(axis=0) / estimates.std(axis=0) == pytest.approx(1, abs=0.14)


def test_standard_error_of_the_chi2_distance_matches_its_spread():
    data = sample("fgm", 0.4, n=200 * 2000).reshape(200, 2000, 2)
    scores = (1 - 2 * rank_points(data).below).prod(axis=2)
    # At the true θ, only this mean varies; estimating θ adds a term of smaller order.
    spread = ((1 + 0.4 * scores) ** -2 / 2).mean(axis=1).std()
    found = fit_divergence(data.reshape(-1, 2)[:20_000], "fgm", "chi2").distance.stderr
    assert found * 10**0.5 == pytest.approx(spread, rel=0.2)


def test_standard_error_of_the_distance():
    data = sample("gaussian", 0.6, n=20_000)
    fit = fit_divergence(data, "gaussian", 0)
    # The distance is −log(1 − ρ²) / 2, so by the delta method its s.e. is ρ / √n.
    assert fit.distance.stderr == pytest.approx(0.6 / 20_000**0.5, rel=0.05)
    assert abs(fit.distance.estimate + np.log(0.64) / 2) < 3 * fit.distance.stderr


def test_an_understated_standard_error_is_replaced():
    """Without its most discordant rows, a sample overstates both θ and its precision under χ²."""
    data = sample("frank", 5, n=500)
    fit = fit_divergence(data[abs(data[:, 0] - data[:, 1]) < 0.75], "frank", "chi2")
    assert "those of the fitted copula" in fit.notes[0]
    assert fit.params > 5 and fit.confidence_interval().low < 5


def test_an_estimate_that_rests_on_a_few_rows_warns():
    with pytest.warns(dc.ConvergenceWarning, match="weights are so uneven"):
        fit = fit_divergence(sample("frank", 8, n=500, seed=3), "frank", "chi2")
    assert fit.confidence_interval().low > 8


def test_ties_warn_and_point_to_the_discrete_methods():
    frame = pd.DataFrame(sample("frank", 3), columns=["age", "grade"]).round({"grade": 1})
    with pytest.warns(dc.DataWarning, match=r"'grade' has 11 distinct.*divergence.*fit_sklar"):
        fit = fit_divergence(frame, "frank", 0)
    assert "ties" in fit.notes[0]


CUADRAS_AUGE = dc.Family.from_cdf(
    "cuadras_auge",
    lambda u, v, theta: sp.Min(u, v) * sp.Max(u, v) ** (1 - theta),
    {"theta": dc.Parameter(0, 1, independence=0)},
)
GOOD = np.random.default_rng(0).random((20, 3))


@pytest.mark.parametrize(
    ("data", "family", "message"),
    [
        (GOOD[:, 0], "frank", "shape"),
        (GOOD.T, "frank", "one row for each observation"),
        (np.where(GOOD > 0.99, np.nan, GOOD), "frank", "NaN"),
        (GOOD * [1, 0, 1], "frank", "Column 1 is constant"),
        ([["a", "b"]] * 9, "frank", "real numbers"),
        (dc.Table([[1, 2], [3, 4]]), "frank", "not a table"),
        (GOOD, "fgm", "two dimensions only"),
        (GOOD[:, :2], "goodman", "only on grids"),
        (GOOD[:, :2], "independence", "no parameter"),
        (GOOD[:, :2], CUADRAS_AUGE, "has no density"),
    ],
)
def test_bad_input(data, family, message):
    with pytest.raises(dc.DiscreteCopulaError, match=message):
        fit_divergence(data, family)


def test_the_result_prints_exports_and_plots():
    fit = fit_divergence(sample("fgm", 0.4), "fgm")
    exported = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert exported["params"] == fit.params.tolist() and exported["gamma"] == 2
    assert "chi2" in fit.summary() and not fit.params.flags.writeable
    assert fit.weights == pytest.approx(fit.copula.pdf(ranks(sample("fgm", 0.4))) ** -2)
    figure = fit.plot()
    assert len(figure.axes[0].collections[0].get_offsets()) == 300
    pyplot.close(figure)
