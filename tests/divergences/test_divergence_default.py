"""The divergence that is used when none is named. Coverage is in benchmarks/divergence_default.py."""

import numpy as np
import pytest

import discretecopula as dc


def sample(name, tau, n=200, seed=0, dim=None):
    return dc.get_family(name).from_tau(tau, dim=dim).sample(n, rng=seed)


@pytest.mark.parametrize(
    ("name", "tau"),
    [("gaussian", 0.05), ("gaussian", 0.4), ("clayton", 0.2), ("gumbel", 0.6), ("frank", -0.6)],
)
def test_the_pseudo_likelihood_replaces_chi2_and_says_so(name, tau):
    data = sample(name, tau)
    fit, named = dc.fit_divergence(data, name), dc.fit_divergence(data, name, "modified_kl")
    assert fit.to_dict() | {"notes": []} == named.to_dict()
    assert "pseudo-likelihood was used" in fit.summary()
    assert abs(fit.params - dc.get_family(name).from_tau(tau).params) < 3 * fit.stderr


@pytest.mark.parametrize(("name", "tau"), [("fgm", 0.1), ("frank", 0.2), ("frank", -0.3)])
def test_chi2_stays_where_it_is_sound(name, tau):
    data = sample(name, tau, n=500)
    assert dc.fit_divergence(data, name).to_dict() == dc.fit_divergence(data, name, 2).to_dict()


def test_a_sample_on_which_chi2_fails_gets_an_interval():
    failures = 0
    for seed in range(12):
        data = sample("fgm", 0.13, seed=seed)
        if dc.fit_divergence(data, "fgm", 0).at_boundary:
            continue
        assert np.isfinite(dc.fit_divergence(data, "fgm").stderr)
        with dc.core.errors.collected():
            try:
                failures += np.isnan(dc.fit_divergence(data, "fgm", 2).stderr[0])
            except dc.ConvergenceError:
                failures += 1
        if failures:
            break
    assert failures


def test_the_default_interval_of_a_correlation_is_symmetric_in_fishers_z():
    data = sample("gaussian", 0.6)
    fit, named = dc.fit_divergence(data, "gaussian"), dc.fit_divergence(data, "gaussian", 0)
    ends, (rho,) = np.arctanh(fit.confidence_interval()), fit.params
    assert ends.mean() == pytest.approx(np.arctanh(rho))
    assert np.ptp(ends) == pytest.approx(2 * 1.959964 * fit.stderr[0] / (1 - rho**2))
    assert np.mean(named.confidence_interval()) == pytest.approx(rho)


def test_three_columns():
    fit = dc.fit_divergence(sample("clayton", 0.5, dim=3), "clayton")
    assert fit.gamma == 0 and abs(fit.params - 2) < 3 * fit.stderr


@pytest.mark.parametrize(("name", "tau"), [("clayton", -0.2), ("clayton", 0.6), ("gaussian", 0.4)])
def test_the_automatic_test_is_finite_and_sees_both_sides(name, tau):
    found = dc.divergence_test(sample(name, tau), name, "auto", n_resamples=99, rng=0)
    assert np.isfinite(found.statistic) and found.pvalue == 0.01
    assert found.details["divergence"].startswith("modified_kl")


def test_the_automatic_test_does_not_choose_by_the_sample():
    found = [dc.divergence_test(sample("frank", tau, n=500), "frank", "auto") for tau in (0, 0.5)]
    assert [each.details["divergence"] for each in found] == ["chi2 (γ = 2)"] * 2


def test_the_automatic_power_is_that_of_the_automatic_test():
    copula = dc.get_family("clayton").from_tau(0.15)
    with pytest.warns(dc.ConvergenceWarning, match="simulation"):
        formula = dc.divergence_power(copula, "auto", n=120)
    simulated = dc.divergence_power(
        copula, "auto", n=120, method="simulation", n_resamples=300, rng=0
    )
    assert formula.divergence == simulated.divergence == "modified_kl (γ = 0)"
    assert abs(formula.power - simulated.power) < 0.1


def test_a_formula_for_a_tiny_sample_warns():
    with pytest.warns(dc.ConvergenceWarning, match="under 100"):
        dc.divergence_power(dc.get_family("frank").from_tau(0.6), power=0.9)


def test_the_default_of_a_test_is_chi2_as_released():
    found = dc.divergence_test(sample("gumbel", 0.1), "gumbel", n_resamples=19, rng=0)
    assert found.details["divergence"] == "chi2 (γ = 2)"
