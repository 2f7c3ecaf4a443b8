"""The estimator and the tests, against SciPy and seeded simulation."""

import json

import numpy as np
import pytest
from scipy import stats

import discretecopula as dc
from discretecopula.checkerboards.checkerboard import Checkerboard
from discretecopula.min_information.mick import mick
from discretecopula.sample_copulas.counting import GridDesign
from discretecopula.sample_copulas.estimator import fit_sample_copula, invert_shares
from discretecopula.sample_copulas.fractals import invariant_copula
from discretecopula.sample_copulas.goodness_of_fit import (
    NAMED_STATISTICS,
    power_divergence,
    sample_copula_test,
)
from discretecopula.sample_copulas.null import null_masses, rank_weights, simulate_null
from discretecopula.sample_copulas.two_copulas import neyman_pearson_test


def gaussian(rho, dim=2):
    return dc.get_family("gaussian")(rho, dim=dim)


def counts_of(copula, design, count):
    points = copula.sample(count * design.n, rng=1)
    return design.counts(points.reshape(count, design.n, design.dim))


@pytest.mark.parametrize("ranks", [True, False])
@pytest.mark.parametrize(("n", "dim"), [(401, 2), (400, 3)])
def test_the_estimator_covers(n, dim, ranks):
    design = GridDesign(n, dim, 2, ranks)
    shares = counts_of(gaussian(0.4, dim), design, 1500).reshape(1500, -1)[:, 0] / n
    estimates, stderrs, _ = invert_shares(dc.get_family("gaussian"), design, shares)
    assert estimates.std() == pytest.approx(stderrs.mean(), rel=0.06)
    assert 0.93 <= (abs(estimates - 0.4) <= 1.96 * stderrs).mean() <= 0.97


def test_the_gaussian_estimate_is_blomqvists():
    data = gaussian(-0.6).sample(1000, rng=0)
    share = (data <= np.median(data, axis=0)).all(axis=1).mean()
    result = fit_sample_copula(data, "gaussian")
    assert result.estimate == pytest.approx(-np.cos(2 * np.pi * share))
    slope = 2 * np.pi * np.sin(2 * np.pi * share)
    assert result.stderr == pytest.approx(slope * np.sqrt(share * (0.5 - share) / 1000))


@pytest.mark.parametrize(
    ("name", "theta", "dim"),
    [("frank", 0.3, 3), ("clayton", -0.3, 3), ("survival_gumbel", 2, 2), ("gumbel_90", 2, 2)],
)
def test_exact_shares_give_back_the_parameter(name, theta, dim):
    family = dc.get_family(name)
    share = family(theta).cdf([[0.5] * dim])
    assert invert_shares(family, GridDesign(100, dim, 2, True), share)[0] == pytest.approx(theta)


def test_a_share_out_of_reach_is_flagged():
    data = gaussian(-0.4, 3).sample(500, rng=0)
    with pytest.warns(dc.DataWarning, match="not an estimate"):
        result = fit_sample_copula(data, "frank")
    assert result.estimate == pytest.approx(-np.log(2), abs=1e-3) and np.isnan(result.stderr)


def test_families_that_one_cell_cannot_estimate():
    data = gaussian(0.3).sample(100, rng=0)
    level = dc.Family.from_cdf(
        "level",
        lambda u, v, theta: u * v * (1 + theta * (1 - u) * (1 - 2 * u) * (1 - v)),
        {"theta": dc.Parameter(-0.5, 0.5, independence=0)},
    )
    with pytest.raises(dc.IdentifiabilityError):
        fit_sample_copula(data, level)
    with pytest.raises(dc.InputError, match="has 2"):
        fit_sample_copula(data, "bb1")
    with pytest.raises(dc.InputError, match="two dimensions only"):
        fit_sample_copula(gaussian(0.3, 3).sample(50, rng=0), "plackett")


@pytest.mark.parametrize("statistic", [*NAMED_STATISTICS, -0.7, 2.5])
def test_independence_matches_scipy(statistic):
    data = gaussian(0.05).sample(3001, rng=0)
    cells = np.ceil(stats.rankdata(data, axis=0) * 3 / 3001)
    table = stats.contingency.crosstab(*cells.T).count
    expected = stats.chi2_contingency(table, lambda_=NAMED_STATISTICS.get(statistic, statistic))
    result = sample_copula_test(data, 3, statistic=statistic)
    assert (result.statistic, result.pvalue) == pytest.approx(expected[:2])
    assert json.loads(json.dumps(result.to_dict()))["details"]["df"] == 4


def test_the_papers_degrees_of_freedom():
    data = gaussian(0.05, 4).sample(1000, rng=0)
    ours, paper = sample_copula_test(data, 2), sample_copula_test(data, 2, method="paper")
    assert ours.pvalue == pytest.approx(stats.chi2.sf(ours.statistic, 11))
    assert paper.pvalue == pytest.approx(stats.chi2.sf(ours.statistic, 15)) and paper.notes


def test_without_ranks_it_is_the_multinomial_test():
    frank = dc.get_family("frank")(10.0)
    data, masses = frank.sample(1000, rng=0), np.array([0.43136, 0.06864, 0.06864, 0.43136])
    expected = stats.chisquare(np.bincount((data > 0.5) @ [2, 1]), 1000 * masses)
    result = sample_copula_test(data, 2, frank, ranks=False)
    assert result.pvalue == pytest.approx(expected.pvalue, rel=1e-3)


def test_cells_without_mass():
    upper, data = dc.get_family("frechet_upper")(), np.linspace(0.01, 0.99, 300) ** 1.1
    assert sample_copula_test(np.c_[data, data], 3, upper, ranks=False).details["df"] == 2
    for statistic in NAMED_STATISTICS:
        result = sample_copula_test(
            np.c_[data, data**2], 3, upper, False, statistic=statistic, rng=0
        )
        assert result.statistic == np.inf and result.pvalue < 1e-3 and "no mass" in result.notes[0]


def test_the_default_test_holds_its_level_on_ranks():
    samples = np.random.default_rng(0).normal(size=(2000, 170, 3))
    rejected = [sample_copula_test(data, 2).pvalue <= 0.05 for data in samples]
    assert 0.04 <= np.mean(rejected) <= 0.06


def test_shuffled_counts_have_the_distribution_of_ranks():
    design = GridDesign(61, 3, 3, True)
    independence = dc.get_family("independence")(dim=3)
    fast = simulate_null(lambda counts: counts, independence, design, 6000, 0)
    assert (fast.sum(axis=(1, 2)) == [20, 20, 21]).all()
    expected = 61 * null_masses(independence, design)
    slow = counts_of(independence, design, 6000)
    assert stats.ks_2samp(*(power_divergence(x, expected, 1) for x in (fast, slow))).pvalue > 0.01


def test_the_weighted_limit_on_ranks():
    copula, design = gaussian(0.8), GridDesign(2000, 2, 3, True)  # every cell expects 20 or more
    expected, weights = 2000 * null_masses(copula, design), rank_weights(copula, design)
    pearson = power_divergence(counts_of(copula, design, 4000), expected, 1)
    assert pearson.mean() == pytest.approx(weights.sum(), rel=0.025)
    assert pearson.mean() != pytest.approx(len(weights), rel=0.025)
    assert pearson.var() == pytest.approx(2 * (weights**2).sum(), rel=0.1)


def test_a_simulated_pvalue_matches_the_hypergeometric_one():
    data = gaussian(0.3).sample(40, rng=3)
    low = (data <= np.median(data, axis=0)).all(axis=1).sum()
    exact = stats.fisher_exact([[low, 20 - low], [20 - low, low]]).pvalue
    result = sample_copula_test(data, 2, n_resamples=40_000, rng=0)
    assert result.pvalue == pytest.approx(exact, abs=0.008) and "equal" in result.notes[0]


@pytest.mark.parametrize("test", ["independence", "fit", "two copulas"])
def test_randomised_pvalues_are_uniform_on_ranks(test):
    null, rng = gaussian(0 if test == "independence" else 0.6), np.random.default_rng(0)
    board, other = mick(0.4, (3, 3)), mick(0.1, (3, 3))
    options = {"n_resamples": 19, "randomize": True, "rng": rng}
    run = {
        "independence": lambda: sample_copula_test(rng.random((30, 2)), 2, **options),
        "fit": lambda: sample_copula_test(null.sample(30, rng=rng), 2, null, **options),
        "two copulas": lambda: neyman_pearson_test(
            board.sample(30, rng=rng), 3, board, other, **options
        ),
    }[test]
    places = np.rint([20 * run().pvalue for _ in range(400)]).astype(int)
    assert stats.chisquare(np.bincount((places - 1) // 4, minlength=5)).pvalue > 0.01


def test_any_copula_can_be_the_hypothesis():
    fractal = invariant_copula([[0.35, 0.05], [0.15, 0.45]])
    data = fractal.sample(200, rng=0)
    assert sample_copula_test(data, 3, fractal, n_resamples=99, rng=0).pvalue > 0.05
    assert sample_copula_test(data, 3, mick(-0.2, (4, 4)), n_resamples=99, rng=0).pvalue == 0.01


def test_the_likelihood_ratio_is_the_multinomial_one():
    data, null, other = gaussian(0.5).sample(100, rng=0), gaussian(0.1), gaussian(0.5)
    counts = np.histogram2d(*data.T, 3, [[0, 1]] * 2)[0].ravel()
    logs = [
        stats.multinomial.logpmf(counts, 100, c.discretize((3, 3)).ravel()) for c in (null, other)
    ]
    result = neyman_pearson_test(data, 3, null, other, ranks=False, rng=0)
    assert result.statistic == pytest.approx(logs[1] - logs[0]) and result.pvalue < 0.01


@pytest.mark.parametrize("ranks", [True, False])
def test_a_copula_with_empty_cells_can_be_rejected(ranks):
    data, diagonal = gaussian(0).sample(50, rng=0), Checkerboard(np.eye(2) / 2)
    options = {"ranks": ranks, "n_resamples": 99, "rng": 0}
    assert neyman_pearson_test(data, 2, diagonal, None, **options).pvalue == 0.01
    assert neyman_pearson_test(data, 2, None, diagonal, **options).pvalue > 0.1
    assert sample_copula_test(data, 2, diagonal, **options).pvalue == 0.01
    own = sample_copula_test(diagonal.sample(50, rng=1), 2, diagonal, **options)
    assert own.pvalue > 0.05 and any("half a point" in note for note in own.notes) == ranks


def test_bad_requests():
    data = gaussian(0.9).sample(60, rng=0)
    with pytest.raises(dc.IdentifiabilityError, match="same masses"):
        neyman_pearson_test(data, 2, None, gaussian(0))
    with pytest.warns(dc.DataWarning, match="expects only"):
        sample_copula_test(data, 5, method="asymptotic")
    for options, message in [
        ({"statistic": "neyman", "method": "asymptotic"}, "infinite"),
        ({"copula": mick(0.5, (3, 3)), "method": "asymptotic"}, "smooth member"),
        ({"statistic": "pearsons"}, "Did you mean"),
        ({"method": "paper", "randomize": True}, "randomize"),
    ]:
        with pytest.raises(dc.InputError, match=message):
            sample_copula_test(data, 5, **options)
    with pytest.raises(dc.InputError, match="too fine"):
        sample_copula_test(np.tile(data, 6), 10)
    with pytest.raises(dc.InputError, match="scaled ranks"):
        sample_copula_test(stats.rankdata(data, axis=0) / 61, 3, ranks=False)
