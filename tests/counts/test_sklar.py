import json
import pickle

import mpmath as mp
import numpy as np
import pytest
import pyvinecopulib as pv
from oracle import CDFS
from populations import draw, lattice
from scipy import stats
from scipy.optimize import minimize
from statsmodels.distributions import zinegbin, zipoisson

import discretecopula as dc

family = dc.get_family
POISSONS = [stats.poisson(2), stats.poisson(2)]


def exact_log_pmf(name, theta, x, y):
    with mp.workdps(900):
        u, v = ([mp.gammainc(k + d, 2, regularized=True) for d in (0, 1)] for k in (x, y))
        corners = [[CDFS[name](a, b, mp.mpf(theta)) if a * b else 0 for b in v] for a in u]
        return float(mp.log(corners[1][1] - corners[0][1] - corners[1][0] + corners[0][0]))


@pytest.mark.parametrize(("name", "theta"), [("frank", 2), ("gumbel", 3), ("clayton", 5)])
@pytest.mark.parametrize("point", [(0, 0), (15, 15), (1, 40), (60, 3), (140, 150)])
def test_far_tails_against_mpmath(name, theta, point):
    found = dc.JointDistribution(family(name)(theta), POISSONS).log_pmf(point)
    assert found == pytest.approx(exact_log_pmf(name, theta, *point), rel=0, abs=1e-6)


def test_reference_values():
    far = dc.JointDistribution(family("frank")(2), POISSONS).pmf([15, 15])
    assert far == pytest.approx(2.660142944e-17, rel=1e-9, abs=0)
    coins = dc.JointDistribution(family("fgm")(1), [stats.bernoulli(0.5)] * 2)
    assert coins.pmf([0, 0]) == pytest.approx(0.3125)


@pytest.mark.parametrize(
    ("name", "theta"), [("joe_90", 2), ("student", (0.5, 3)), ("clayton", -0.5)]
)
def test_the_methods_agree_with_the_pmf(name, theta):
    joint = dc.JointDistribution(family(name)(theta), [stats.binom(4, 0.3), {-1: 2, 0: 5, 3: 3}])
    points = lattice(7, 7) - [1, 2]
    p, totals = joint.pmf(points), points.sum(axis=-1)
    np.testing.assert_allclose(p.sum(axis=1), stats.binom(4, 0.3).pmf(range(-1, 6)), atol=1e-12)
    np.testing.assert_allclose(joint.cdf(points + 0.5), p.cumsum(0).cumsum(1), atol=1e-12)
    assert joint.sf([1, 0]) == pytest.approx(p[3:, 3:].sum()) and joint.pmf([0.5, 0]) == 0
    assert joint.cdf([np.inf, 0]) == pytest.approx(0.7) and joint.log_pmf([1, 2]) == -np.inf
    np.testing.assert_allclose(joint.conditional_pmf(points[:, 5], given=1), p[:, 5] / 0.3)
    total, sums = joint.sum_distribution(), np.arange(-3, 9)
    np.testing.assert_allclose(total.pmf(sums), [p[totals == s].sum() for s in sums], atol=1e-12)
    np.testing.assert_allclose(total.sf(sums), [p[totals > s].sum() for s in sums], atol=1e-12)
    drawn = joint.sample(20000, rng=0)
    observed = (drawn == points[..., None, :]).all(axis=-1).mean(axis=-1)
    assert abs(observed - p).max() < 0.012 and not observed[p == 0].any()


def test_independent_poissons_add_up_far_into_the_tail():
    total = dc.JointDistribution(family("frank")(0), POISSONS).sum_distribution()
    assert total.sf(40) == pytest.approx(stats.poisson(4).sf(40), rel=1e-8, abs=0)


def test_three_variables():
    three, two = (dc.JointDistribution(family("gumbel")(2), [[0.2, 0.8]] * d) for d in (3, 2))
    np.testing.assert_allclose(three.pmf(lattice(2, 2, 2)).sum(axis=2), two.pmf(lattice(2, 2)))
    assert three.sample(5, rng=0).shape == (5, 3)


@pytest.mark.parametrize(
    "margin", [stats.norm(), stats.poisson, stats.poisson(-1), [3, 1, 4], {0.5: 1}]
)
def test_bad_margins_are_refused(margin):
    with pytest.raises(dc.InputError, match="Margin 0"):
        dc.JointDistribution(family("frank")(2), [margin, stats.poisson(2)])


@pytest.mark.parametrize(
    ("name", "theta"),
    [("gumbel", 1.40686), ("clayton", 0.78954), ("frank", 3.03756), ("gaussian", 0.46763)],
)
def test_observed_margins_against_pyvinecopulib(mobility, name, theta):
    fit = dc.fit_sklar(mobility, name)
    assert fit.params[0] == pytest.approx(theta, abs=1e-5)
    f, g = (np.r_[0, mobility.counts.sum(axis=k).cumsum()] / mobility.n for k in (1, 0))
    i, j = np.repeat(lattice(8, 8).reshape(-1, 2), mobility.counts.ravel(), axis=0).T
    peer = pv.Bicop(
        family=pv.BicopFamily[name], parameters=np.array([fit.params]), var_types=["d", "d"]
    )
    gain = fit.loglik - dc.fit_sklar(mobility, "independence").loglik
    assert gain == pytest.approx(peer.loglik(np.c_[f[i + 1], g[j + 1], f[i], g[j]]), abs=1e-3)
    assert ("polychoric" in fit.summary()) == (name == "gaussian") and "C(F, G)" in fit.summary()


def test_the_tetrachoric_correlation_of_a_balanced_table():
    fit = dc.fit_sklar([[40, 10], [10, 40]], "gaussian")
    assert fit.params[0] == pytest.approx(np.cos(np.pi * 0.2))
    assert fit.stderr[0] == pytest.approx(np.pi * np.sin(np.pi * 0.2) * 0.04, rel=1e-5)


MARGINS = {
    "poisson": ([1.5], stats.poisson),
    "geometric": ([1.5], lambda mean: stats.geom(1 / (1 + mean), -1)),
    "negative_binomial": ([1.5, 2], lambda mean, size: stats.nbinom(size, size / (size + mean))),
    "binomial": ([0.3], lambda p: stats.binom(6, p)),
    "beta_binomial": ([2, 3], lambda a, b: stats.betabinom(6, a, b)),
    "zero_inflated_poisson": ([2, 0.3], zipoisson),
    "zero_inflated_negative_binomial": ([2, 5, 0.3], lambda m, k, z: zinegbin(m, 1 / k, 2, z)),
}


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("name", MARGINS)
def test_each_margin_is_recovered_from_an_exact_table(name, joint):
    params, make = MARGINS[name]
    first = np.diff(make(*params).cdf(np.arange(-1, 7)))
    bounded = name in ("binomial", "beta_binomial")
    weights, labels = (
        (first, [*range(7)]) if bounded else ([*first, 1 - first.sum()], [*range(7), "7+"])
    )
    p = dc.JointDistribution(family("frank")(3), [weights, [0.5, 0.3, 0.2]]).pmf(
        lattice(len(labels), 3)
    )
    table = dc.Table(np.rint(1e11 * p), labels=[labels, ["low", "mid", "high"]])
    fit = dc.fit_sklar(table, "frank", margins=(name, "empirical"), joint=joint)
    assert [*fit.params, *map(float, fit.margin_params)] == pytest.approx([3, *params], rel=1e-5)
    assert (fit.n_params, fit.df) == (3 + len(params), p.size - 4 - len(params))
    np.testing.assert_allclose(fit.distribution.pmf(lattice(7, 3)), p[:7], rtol=1e-4)


def test_the_joint_fit_against_a_general_optimiser():
    def model(theta, first, second):
        return dc.JointDistribution(family("gumbel")(theta), [*map(stats.poisson, (first, second))])

    rows = np.r_[model(1.6, 1, 2).sample(300, rng=3), [[9, 12]]]
    best = minimize(
        lambda x: -model(*x).log_pmf(rows).sum(), [1.6, 1, 2], method="Nelder-Mead", tol=1e-6
    )
    table = dc.Table.from_observations(rows)
    fit, staged = (dc.fit_sklar(table, "gumbel", margins="poisson", joint=x) for x in (True, False))
    assert [*fit.params, *map(float, fit.margin_params)] == pytest.approx(best.x, rel=1e-5)
    assert fit.loglik == pytest.approx(-best.fun) and fit.pmf.shape == table.shape
    assert [*map(float, staged.margin_params)] == pytest.approx(rows.mean(axis=0))
    low, high = fit.confidence_interval()
    assert (high - low) / 3.92 == pytest.approx(fit.stderr, rel=0.02)
    groups = np.minimum(lattice(*table.shape), 2) @ [3, 1]
    assert (dc.gof_test(staged, groups=groups).details["groups"] == groups + 1).all()
    assert dc.gof_test(staged, groups=None, method="bootstrap", n_resamples=39, rng=0).pvalue < 0.2


@pytest.mark.parametrize("margins", ["empirical", ("poisson", "empirical")])
def test_two_stage_standard_errors_against_refits(margins):
    counts = np.array([[60, 25, 8], [30, 45, 20], [9, 22, 31], [1, 6, 12]])
    fit = dc.fit_sklar(counts, "clayton", margins=margins)
    units = np.eye(12, dtype=int).reshape(-1, 4, 3)
    refits = [dc.fit_sklar(counts * 1000 + unit, "clayton", margins=margins) for unit in units]
    slopes = 1000 * (np.array([x.params[0] for x in refits]) - fit.params)
    assert fit.stderr[0] == pytest.approx(np.sqrt(counts.ravel() @ slopes**2), rel=1e-3)


def test_an_empty_category_changes_nothing(mobility):
    fit, wider = (dc.fit_sklar(x, "joe") for x in (mobility, np.insert(mobility.counts, 3, 0, 0)))
    assert [*wider.params, *wider.stderr, wider.df] == pytest.approx([*fit.params, *fit.stderr, 48])
    assert wider.pmf.shape == (9, 8) and dc.gof_test(wider).details["groups"].shape == (9, 8)


def test_a_fit_can_be_stored():
    fit = dc.fit_sklar(draw(np.full((3, 3), 1 / 9), 200, 1, 0)[0], "frank", margins="poisson")
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["model"] == "sklar"
    copy = pickle.loads(pickle.dumps(fit.distribution))
    assert copy.pmf([1, 2]) == pytest.approx(pickle.loads(pickle.dumps(fit)).pmf[1, 2])


@pytest.mark.parametrize(
    ("labels", "name", "options", "cause"),
    [
        ([0, 1], "bb1", {}, "can identify only 1"),
        ([0, 1], "student", {"margins": "poisson"}, "can identify only 1"),
        ([0, 1], "frank", {"margins": "negative_binomial"}, "cannot identify"),
        (["no", "yes"], "frank", {"margins": "poisson"}, "labels that are counts"),
        ([1, 0], "frank", {"margins": "poisson"}, "increasing order"),
        ([0, 9000], "frank", {"margins": "poisson"}, "too extreme"),
        ([0, 1], "frank", {"margins": "normal"}, "Unknown margin"),
        ([0, 1], "goodman", {}, "only on grids"),
    ],
)
def test_refusals(labels, name, options, cause):
    with pytest.raises(dc.DiscreteCopulaError, match=cause):
        dc.fit_sklar(dc.Table([[30, 10], [12, 40]], labels=[labels, [0, 1]]), name, **options)


def test_a_negative_binomial_at_its_poisson_limit_leaves_the_independence_test_finite():
    """The second margin is underdispersed, and at size 10⁶ its pmf sums to one only roughly."""
    counts = [[26, 28, 25, 11], [19, 24, 19, 8], [19, 31, 10, 16], [9, 15, 11, 1]]
    table = dc.Table(counts, labels=[[0, 1, "2–3", "4+"], [0, 1, 2, "3+"]])
    fit, null = (
        dc.fit_sklar(table, x, margins="negative_binomial") for x in ("clayton", "independence")
    )
    test = fit.independence_test()
    assert test.statistic == pytest.approx(2 * (fit.loglik - null.loglik), abs=1e-6)
    assert test.pvalue > 0.3
