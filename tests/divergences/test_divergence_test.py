"""`divergence_test` and `divergence_power`."""

import json
from itertools import permutations

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize_scalar
from scipy.stats import chi2

import discretecopula as dc
from discretecopula.divergences.criterion import DualCriterion
from discretecopula.divergences.divergence import as_divergence
from discretecopula.divergences.fitting import fit_divergence
from discretecopula.divergences.independence import divergence_test
from discretecopula.divergences.power import divergence_power
from discretecopula.divergences.ranks import rank_points
from discretecopula.divergences.statistic import statistic_of


def sample(name, *theta, n=200, dim=None):
    return dc.get_family(name)(*theta, dim=dim).sample(n, rng=1)


@pytest.mark.parametrize(
    ("name", "theta", "gamma"), [("fgm", 0.5, 2), ("frank", -1, 0.5), ("gumbel", 1.3, 0)]
)
def test_statistic_is_twice_n_times_the_fitted_distance(name, theta, gamma):
    data = sample(name, theta, n=500)
    found, fit = divergence_test(data, name, gamma, rng=0), fit_divergence(data, name, gamma)
    assert found.statistic == pytest.approx(1000 * fit.distance.estimate, rel=1e-6)
    assert found.method == ("permutation" if name == "gumbel" else "asymptotic")
    if found.method == "asymptotic":
        assert found.pvalue == pytest.approx(chi2.sf(found.statistic, 1))
    json.dumps(found.to_dict(), allow_nan=False)


def test_the_scale_of_phi_cancels():
    data, x = sample("fgm", 0.3, n=500), sp.Symbol("x")
    own, named = (divergence_test(data, "fgm", phi) for phi in (7 * (x - 1) ** 2, "chi2"))
    assert (own.statistic, own.pvalue) == pytest.approx((named.statistic, named.pvalue))


def test_permutation_pvalue_matches_full_enumeration():
    scores, observed = 1 - 2 * np.arange(1, 7) / 7, (1, 0, 2, 5, 3, 4)

    def statistic(order):
        def loss(theta):
            return -np.log1p(theta * scores * scores[list(order)]).sum()

        return -2 * min(minimize_scalar(loss, bounds=(-1, 1)).fun, loss(-1), loss(1))

    exact = np.mean([statistic(p) >= statistic(observed) - 1e-6 for p in permutations(range(6))])
    data = np.column_stack([np.arange(6), observed])
    found = divergence_test(data, "fgm", 0, n_resamples=9999, rng=0)
    assert found.method == "permutation"
    assert found.statistic == pytest.approx(statistic(observed))
    assert abs(found.pvalue - exact) < 3 * np.sqrt(exact * (1 - exact) / 9999)


@pytest.mark.parametrize(
    ("name", "gamma"),
    [("fgm", 2), ("frank", 2), ("clayton", 2), ("gumbel", 2), ("gumbel_barnett", 2), ("bb1", 0)],
)
def test_level(name, gamma):
    family, rng = dc.get_family(name), np.random.default_rng(0)
    statistic = statistic_of(family, 2, as_divergence(gamma), None)
    tested = statistic.simulated(None, 200, 1500, rng)
    pvalues = chi2.sf(tested.value, len(family.space))
    if statistic.obstacle_at(200):
        null = statistic.permuted(rank_points(rng.random((1, 200, 2))), 1500, rng)
        pvalues = (1 + null.exceedances(tested)) / 1501
    assert (pvalues <= 0.05).mean() == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("gamma", [-1, 0.5, 2])
def test_level_at_the_smallest_sample_that_gets_the_limit(gamma):
    statistic = statistic_of(dc.get_family("frank"), 2, as_divergence(gamma), None)
    size = next(n for n in range(5, 2000) if not statistic.obstacle_at(n))
    values = statistic.simulated(None, size, 3000, np.random.default_rng(0)).value
    assert (values > chi2.isf(0.05, 1)).mean() == pytest.approx(0.05, abs=0.015)


def test_a_divergent_integral_gives_an_infinite_statistic_and_the_least_pvalue():
    found = divergence_test(sample("clayton", 3), "clayton", 2, rng=0)
    assert found.statistic == np.inf and found.details["escapes"] > 0
    assert found.pvalue == 0.001
    assert "rises without bound" in found.notes[0] and "one-sided" in found.notes[1]


def test_an_integral_that_never_exists_is_trimmed_and_says_so():
    found = divergence_test(
        sample("gumbel_barnett", 0.6), "gumbel_barnett", 2, n_resamples=99, rng=0
    )
    assert found.details["trimmed"] == 1 / 402 and found.pvalue == 0.01
    assert any("ranks can reach" in note for note in found.notes)


def test_a_family_that_is_flat_at_independence_still_has_power():
    found = divergence_test(sample("galambos", 0.6), "galambos", 0, n_resamples=99, rng=0)
    assert found.pvalue == 0.01 and found.details["params"][0] == pytest.approx(0.6, abs=0.2)


def test_a_search_that_goes_flat_near_independence_stays_there(monkeypatch):
    """At the far end of the range, θ = 100, one evaluation takes minutes."""
    evaluate = DualCriterion.__call__

    def only_nearby(self, theta, *others):
        assert theta.max() < 50
        return evaluate(self, theta, *others)

    monkeypatch.setattr(DualCriterion, "__call__", only_nearby)
    data = np.random.default_rng(3).random((200, 2))
    assert divergence_test(data, "galambos", 2, n_resamples=199, rng=0).pvalue > 0.05


def test_enlarging_secures_the_limit_for_a_one_sided_family():
    positive = dc.Family.from_cdf(
        "positive_fgm",
        lambda u, v, theta: u * v * (1 + theta * (1 - u) * (1 - v)),
        {"theta": dc.Parameter(0, 1, independence=0)},
    )
    data = sample("fgm", -0.3, n=500)
    found = divergence_test(data, positive)
    assert found.method == "asymptotic" and found.details["enlarged"]
    assert found.pvalue == pytest.approx(divergence_test(data, "fgm").pvalue)
    one_sided = divergence_test(data, positive, enlarge=False, n_resamples=99, rng=0)
    assert (one_sided.method, one_sided.statistic, one_sided.pvalue) == ("permutation", 0, 1)


def test_three_columns_are_each_permuted():
    data = np.column_stack([np.random.default_rng(0).random(100), sample("clayton", 3, n=100)])
    assert divergence_test(data, "gumbel", 0, n_resamples=99, rng=0).pvalue == 0.01


def test_seeds_warnings_and_errors():
    data = sample("gumbel", 1.1)
    first, again, other = (divergence_test(data, "gumbel", 0, rng=seed) for seed in (1, 1, 2))
    assert first.pvalue == again.pvalue != other.pvalue
    with pytest.warns(dc.ConvergenceWarning, match="Fisher information is infinite"):
        assert divergence_test(data, "gumbel", 0, method="asymptotic").method == "asymptotic"
    with pytest.warns(dc.DataWarning, match="ties"):
        assert divergence_test(data.round(1), "fgm", rng=0).method == "permutation"
    with pytest.raises(dc.InputError, match="gives independence"):
        divergence_test(data, "student")
    for bad in ({"method": "exact"}, {"n_resamples": 0}, {"enlarge": "yes"}):
        with pytest.raises(dc.InputError, match=next(iter(bad))):
            divergence_test(data, "fgm", **bad)


def test_planned_size_reaches_its_power():
    copula = dc.get_family("fgm")(0.5)
    plan = divergence_power(copula, 0.5, power=0.8)
    simulated = divergence_power(
        copula, 0.5, n=plan.n, method="simulation", n_resamples=1000, rng=0
    )
    assert abs(simulated.power - 0.8) < 3 * simulated.stderr
    assert divergence_power(copula, 0.5, n=plan.n - 1).power < 0.8 <= plan.power


def test_power_matches_the_gaussian_closed_form():
    with pytest.warns(dc.ConvergenceWarning, match="would not use"):
        found = divergence_power(dc.get_family("gaussian")(0.3), 0, n=100, method="normal")
    assert found.distance == pytest.approx(-np.log(0.91) / 2)
    assert found.sigma == pytest.approx(0.3, rel=2e-3)


def test_power_refuses_what_it_cannot_know():
    frank = dc.get_family("frank")
    with pytest.raises(dc.ConvergenceError, match="simulation"):
        divergence_power(dc.get_family("clayton")(0.5), 2, n=100)
    for copula, options, message in [
        (frank(1), {}, "exactly one"),
        (frank(1), {"n": 100, "power": 0.8}, "exactly one"),
        (frank(1), {"power": 0.8, "method": "simulation"}, "needs n"),
        (frank(1), {"power": 80}, "power must be"),
        (frank(1), {"n": 100, "alpha": 5}, "alpha must be"),
        (frank(0), {"n": 100}, "independence"),
        ("frank", {"n": 100}, "Give a copula"),
    ]:
        with pytest.raises(dc.InputError, match=message):
            divergence_power(copula, **options)
