"""The factor likelihood, its slopes and its maximum, against plain sums and differences."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from discretecopula_tawn import tawn
from hypothesis import given, settings
from hypothesis import strategies as st
from questionnaires import answers, fitted_links, joint, links, loglik, observed_cuts
from scipy.optimize import minimize
from scipy.stats import multivariate_normal, norm

import discretecopula as dc
from discretecopula.core.errors import collected
from discretecopula.multivariate import factor_search
from discretecopula.multivariate.factor_answers import distinct_answers
from discretecopula.multivariate.factor_likelihood import FactorModel, LogLikelihood, Quadrature
from discretecopula.multivariate.factor_links import Link

TAUS = [0.3, 0.5, 0.6, 0.4, 0.45]
FRAME = answers(links("gumbel", TAUS), 400, 0, cuts=[0.2, 0.7])
GAPS = FRAME.mask(np.random.default_rng(1).random(FRAME.shape) < 0.15)
NUMERICAL = dc.Family.from_numerical_cdf(
    "numerical_clayton",
    lambda u, v, theta: (u**-theta + v**-theta - 1) ** (-1 / theta),
    {"theta": dc.Parameter(0, search=(0.05, 10))},
)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("gaussian", None),
        ("student", None),
        ("frank", None),
        ("survival_gumbel", None),
        (tawn, None),
        (NUMERICAL, None),
        ("gumbel", "gaussian"),
        ("student", "frank"),
    ],
    ids=str,
)
def test_likelihood_and_scores_match_a_plain_sum_and_its_differences(first, second):
    frame = GAPS.iloc[:60, :3].dropna(how="all")
    data, _ = distinct_answers(
        (frame + 1).fillna(0).to_numpy(int), np.ones(len(frame)), np.full(3, 3)
    )
    families = [dc.get_family(x) for x in (first, second) if x]
    own = [Link(x, j == 1) for x in families for j in range(3)]
    model = FactorModel(own, data.sizes, data.cuts)
    z = np.concatenate([x.start(-0.25 if x.reverse else 0.35) for x in own])
    z = np.clip(z, model.low + 0.1, model.high - 0.1)
    likelihood = LogLikelihood(model, data, Quadrature(len(families), 0.15 * len(families)))
    copulas = [
        x.turned(x.family.space.from_search(z[None, k])[0][0])
        for x, k in zip(own, model.parts, strict=True)
    ]
    exact = loglik(frame, copulas[:3], copulas[3:] or None, 51 if second else 101)
    value, gradient, _ = likelihood.point(z)
    assert value * data.n == pytest.approx(exact, abs=1e-3)
    assert np.hstack(likelihood.slope(z)[:2]) == pytest.approx(np.r_[value, gradient], rel=1e-9)
    steps = 1e-4 * np.eye(len(z))
    rises = [data.counts @ (likelihood.log_p(z + x) - likelihood.log_p(z - x)) for x in steps]
    assert gradient * data.n == pytest.approx(np.array(rises) / 2e-4, rel=1e-4, abs=1e-4)


def test_the_estimate_is_the_maximum_with_missing_answers_summed_over():
    fit, gaussian = dc.fit_factor(GAPS), dc.get_family("gaussian")
    found = minimize(
        lambda rho: -loglik(GAPS, [*map(gaussian, rho)], nodes=61),
        [0.6] * 5,
        bounds=[(0, 0.95)] * 5,
    )
    assert fit.params == pytest.approx(found.x, abs=1e-3)
    assert fit.loglik == pytest.approx(-found.fun, abs=1e-4)
    assert fit.n == GAPS.notna().any(axis=1).sum() > len(GAPS.dropna())
    assert f"integrated out of their rows: {GAPS.isna().sum().sum()}" in fit.summary()


def test_gaussian_links_are_the_graded_response_model():
    frame = (FRAME.iloc[:, :3] > 1).astype(int)
    fit = dc.fit_factor(frame)
    cuts, matrix = norm.ppf(1 - frame.mean()), np.outer(fit.params, fit.params)
    np.fill_diagonal(matrix, 1)
    total = 0
    for row, count in frame.value_counts().items():
        sign = 1 - 2 * np.array(row)
        total += count * multivariate_normal(cov=matrix * np.outer(sign, sign), seed=0).logcdf(
            sign * cuts
        )
    assert fit.loglik == pytest.approx(total, abs=0.02)
    assert "graded response model" in fit.summary()


@pytest.mark.parametrize("family", ["gaussian", "gumbel"])
def test_forty_strongly_linked_items_are_integrated_accurately(family):
    frame = answers(links(family, np.linspace(0.7, 0.85, 40)), 120, 2, cuts=[0.25, 0.75])
    fit = dc.fit_factor(frame, family)
    exact = loglik(frame, fitted_links(fit), nodes=561)
    assert fit.converged and abs(fit.loglik - exact) < 1e-3
    coarse = replace(fit._likelihood, rule=Quadrature(1, 0.3))
    miss = abs(coarse.answers.counts @ coarse.log_p(fit._z) - exact)
    assert miss > 0.1 and coarse.error(fit._z).sum() > miss / 3


def test_the_item_after_m_is_not_taken_for_frequencies():
    assert "counted once" not in dc.fit_factor(answers(links("frank", [0.4] * 15), 99, 0)).summary()


def test_a_quadrature_that_cannot_be_accurate_says_so(monkeypatch):
    monkeypatch.setattr(factor_search, "_first_rule", lambda *_: Quadrature(1, 1.5))
    monkeypatch.setitem(factor_search.MOST_NODES, 1, 10)
    with pytest.warns(dc.ConvergenceWarning, match="too sharp for the quadrature"):
        dc.fit_factor(FRAME)


def test_a_search_that_is_cut_short_is_no_success(monkeypatch):
    monkeypatch.setattr(factor_search, "CLIMBS", [(0, 1)])
    with pytest.warns(dc.ConvergenceWarning, match="did not converge"):
        fit = dc.fit_factor(FRAME)
    assert "NOT CONVERGED" in fit.summary() and np.isnan(fit.stderr).all()
    with pytest.raises(dc.ConvergenceError):
        dc.gof_test(fit)


def test_two_gaussian_factors_recover_the_correlations():
    first, second = np.full(7, 0.6), np.array([0, 0, 0, 0.7, 0.6, 0.7, -0.6])
    gaussian = dc.get_family("gaussian")
    frame = answers([*map(gaussian, first)], 1500, 3, [0.3, 0.7], [*map(gaussian, second)])
    fit = dc.fit_factor(frame, factors=2)

    def implied(a, b):
        loadings = np.array([a, b * np.sqrt(1 - a**2)])
        return (loadings.T @ loadings)[np.triu_indices(7, 1)]

    assert implied(*np.sin(np.pi / 2 * fit.tau)) == pytest.approx(implied(first, second), abs=0.08)
    assert len(fit.params) == 13 and "To fix the rotation" in fit.summary()
    exact = loglik(frame, fitted_links(fit), fitted_links(fit, 2), 41)
    assert fit.loglik == pytest.approx(exact, abs=1e-3)
    assert dc.gof_test(fit).pvalue > 0.01 > 1e-9 > dc.gof_test(dc.fit_factor(frame)).pvalue
    assert np.corrcoef(fit.sample(20_000, rng=0).T) == pytest.approx(frame.corr().values, abs=0.07)
    pmf, x = joint(frame[:5], fitted_links(fit), observed_cuts(frame), fitted_links(fit, 2), 41)
    means = pmf @ x.T / pmf.sum(axis=1, keepdims=True)
    assert fit.scores()[["score_1", "score_2"]][:5].values == pytest.approx(means, abs=1e-4)


def test_aic_finds_each_link_and_its_direction():
    names, taus = ["gumbel", "survival_gumbel", "frank", "gumbel_270"], [0.6, 0.6, 0.6, -0.6]
    truth = [links(x, [tau])[0] for x, tau in zip(names, taus, strict=True)] * 2
    frame = answers(truth, 1500, 4, cuts=[0.05, 0.5, 0.95])
    fit = dc.fit_factor(frame, "aic")
    assert fit.families == (("gumbel", "survival_gumbel", "frank", "gumbel") * 2,)
    assert fit.reversed.tolist() == [[False, False, False, True] * 2]
    assert fit.tau[0] == pytest.approx(taus * 2, abs=0.05)
    by_name = dict(reversed([*zip(fit.names, fit.families[0], strict=True)]))
    assert dc.fit_factor(frame, by_name).loglik == pytest.approx(fit.loglik, abs=1e-3)


def test_a_plugin_family_is_fitted_like_any_other():
    frame = answers([tawn(2.5, 0.9, 0.6), *links("gaussian", [0.6] * 4)], 600, 5)
    fit = dc.fit_factor(frame, [tawn, *["gaussian"] * 4])
    assert fit.converged and fit.param_names[:3] == ("a: theta", "a: psi1", "a: psi2")
    assert fit.loglik == pytest.approx(loglik(frame, fitted_links(fit), nodes=201), abs=1e-3)
    assert fit.loglik > loglik(frame, [tawn(2.5, 0.9, 0.6), *fitted_links(fit)[1:]], nodes=201)


def test_the_cheap_curvature_is_close_to_the_hessian():
    frame = answers(links("gumbel", np.linspace(0.3, 0.6, 12)), 4000, 0)
    fit = dc.fit_factor(frame.mask(np.arange(48000).reshape(-1, 12) % 7 == 0), "gumbel")
    likelihood, z = fit._likelihood, fit._z
    steps = 1e-4 * np.eye(12)
    exact = [(likelihood.slope(z - x)[1] - likelihood.slope(z + x)[1]) / 2e-4 for x in steps]
    ratios = np.linalg.eigvals(np.linalg.solve(exact, likelihood.slope(z, True).curvature))
    assert abs(ratios - 1).max() < 0.1


def test_the_higher_of_two_maxima_is_found_and_the_other_is_named():
    parts = [answers(links("gaussian", [0.5] * 3), 500, 0)]
    parts.append(parts[0].sample(frac=1, random_state=0, ignore_index=True))
    frame = pd.concat([parts[0], parts[1].add_suffix("2")], axis=1)
    alone = [dc.fit_factor(x).loglik - dc.fit_factor(x, "independence").loglik for x in parts]
    fit = dc.fit_factor(frame)
    assert fit.loglik >= dc.fit_factor(frame, "independence").loglik + max(alone)
    assert "another maximum" in fit.summary()
    # Either cluster may be the factor, so no item's interval may exclude a strong link or none.
    low, high = fit.confidence_interval()
    assert (low < 0.05).all() and (high > 0.7).all() and (fit.stderr < 0.1).all()


def test_a_maximum_that_is_ruled_out_leaves_the_intervals_alone():
    parts = [answers(links("gaussian", [tau] * 3), 1500, k) for k, tau in enumerate([0.6, 0.45])]
    fit = dc.fit_factor(pd.concat([parts[0], parts[1].add_suffix("2")], axis=1))
    low, high = fit.confidence_interval()
    assert high - low == pytest.approx(2 * 1.96 * fit.stderr, rel=0.01)


def test_links_with_the_wrong_tail_do_not_turn_a_factor_against_its_items():
    weak, strong = [0.1, 0.1, 0.2, 0.2, 0.3, 0.3], [0.6, 0.5, 0.55, 0.5, 0.4, 0.5]
    frame = answers(links("survival_gumbel", weak), 800, 1, second=links("survival_gumbel", strong))
    with collected():
        fit = dc.fit_factor(frame, "gumbel", factors=2)
    assert (fit.tau > -0.05).all()
    assert "may have the wrong tail" in fit.summary()


@settings(max_examples=5)
@given(st.permutations(range(5)), st.sets(st.integers(0, 4), max_size=2), st.integers(0, 99))
def test_order_and_keying_change_only_order_and_sign(order, flipped, seed):
    frame = answers(links("gumbel", TAUS), 300, seed, cuts=[0.2, 0.7])
    sign = np.where(np.isin(range(5), [*flipped]), -1, 1)
    with collected():
        fit = dc.fit_factor(frame, "gumbel")
        other = dc.fit_factor((frame * sign).iloc[::-1, order], "gumbel")
    assert other.loglik == pytest.approx(fit.loglik, abs=1e-3)
    assert other.tau[0] == pytest.approx((fit.tau[0] * sign)[order], abs=1e-3)
    assert other.stderr == pytest.approx(fit.stderr[order], rel=1e-2, nan_ok=True)


def test_unrelated_items_have_no_say_in_the_direction():
    noise = pd.DataFrame(np.random.default_rng(0).integers(0, 3, (400, 4)), columns=[*"wxyz"])
    against = -np.sign(noise.corrwith(FRAME[["a", "b", "c"]].sum(axis=1)))
    fit = dc.fit_factor((noise * against).join(FRAME[["a", "b", "c"]]))
    assert (fit.tau[0, :4] < 0).sum() >= 3 and (fit.tau[0, 4:] > 0).all()


def test_the_factor_rises_with_most_items_then_with_the_first_unless_the_key_is_given():
    four = FRAME.iloc[:, :4]
    for key, reverse, signs in [
        ([-1, -1, -1, 1], "auto", [1, 1, 1, -1]),
        ([-1, 1, -1, 1], "auto", [1, -1, 1, -1]),
        ([-1, -1, -1, 1], ["a", "b", "c"], [-1, -1, -1, 1]),
    ]:
        for family in ("gaussian", "gumbel"):
            assert np.sign(dc.fit_factor(four * key, family, reverse=reverse).tau).tolist() == [
                signs
            ]
