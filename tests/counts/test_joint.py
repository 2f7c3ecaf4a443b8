"""`JointDistribution` and its total, for every kind of margin, against brute force."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import discretecopula as dc

FGM, THETA = dc.get_family("fgm"), 0.8
GAP = {0: 0.5, 1: 0.3, 2: 0.19, 120: 0.01}
FAR = {-(10**6): 0.25, -3: 0.5, 10**9: 0.25}


def listed(masses):
    return stats.rv_discrete(values=(list(masses), list(masses.values())))


def masses_of(distribution, low, high):
    return {x: float(distribution.pmf(x)) for x in range(low, high + 1)}


MARGINS = {
    "dict": (GAP, GAP),
    "counter": (Counter([5, 5, -2, 7]), {-2: 0.25, 5: 0.5, 7: 0.25}),
    "value counts": (pd.Series([9, 9, 9, -40]).value_counts(), {-40: 0.25, 9: 0.75}),
    "frame counts": (pd.DataFrame({"x": [9, 9, 9, 4]}).value_counts(), {4: 0.25, 9: 0.75}),
    "empty ends": ([0, 0.5, 0, 0.5, 0], {1: 0.5, 3: 0.5}),
    "far apart": (FAR, FAR),
    "listed": (listed(FAR), FAR),
    "listed and shifted": (listed(GAP)(loc=-7), {x - 7: p for x, p in GAP.items()}),
    "shifted": (stats.poisson(2, loc=-500), masses_of(stats.poisson(2, loc=-500), -500, -470)),
    "variable": (stats.Binomial(n=4, p=0.3), masses_of(stats.binom(4, 0.3), 0, 4)),
    "unbounded variable": (
        stats.make_distribution(stats.poisson)(mu=2),
        masses_of(stats.poisson(2), 0, 30),
    ),
}


def brute_force(first, second):
    """All pairs, and their masses under FGM, from its formula for a rectangle."""
    (x, p), (y, q) = (np.array(sorted(masses.items())).T for masses in (first, second))
    table = np.outer(p, q) * (1 + THETA * np.outer(*(1 + m - 2 * m.cumsum() for m in (p, q))))
    return np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1), table


def check_moments(total, pairs, table):
    sums = pairs.sum(axis=-1)
    mean = (table * sums).sum()
    var, third, fourth = ((table * (sums - mean) ** k).sum() for k in (2, 3, 4))
    expected = mean, var, third / var**1.5, fourth / var**2 - 3
    np.testing.assert_allclose(total.stats(moments="mvsk"), expected, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("kind", MARGINS)
def test_every_method_against_brute_force(kind):
    margin, masses = MARGINS[kind]
    joint = dc.JointDistribution(FGM(THETA), [margin, GAP])
    pairs, table = brute_force(masses, GAP)
    close = np.testing.assert_allclose
    close(joint.pmf(pairs), table, rtol=1e-7)
    close(joint.log_pmf(pairs), np.log(table), atol=1e-7)
    close(joint.cdf(pairs + 0.5), table.cumsum(0).cumsum(1), atol=1e-12)
    close(joint.sf(pairs - 0.5), np.flip(np.flip(table).cumsum(0).cumsum(1)), atol=1e-12)
    close(joint.conditional_pmf(pairs), table / table.sum(axis=1, keepdims=True), rtol=1e-7)
    drawn = joint.sample(4000, rng=0)
    shares = (drawn[:, None, None] == pairs).all(axis=-1).mean(axis=0)
    assert shares.sum() == pytest.approx(1) and abs(shares - table).max() < 0.03

    total, sums = joint.sum_distribution(), pd.Series(table.ravel()).groupby(pairs.sum(-1).ravel())
    values, p = sums.sum().index.to_numpy(), sums.sum().to_numpy()
    some = np.flatnonzero(p > 1e-4)[[1, -1]]
    close(total.pmf(values[some]), p[some], rtol=1e-7)
    close(total.cdf(values[some]), p.cumsum()[some], atol=1e-12)
    close(total.sf(values[some]), 1 - p.cumsum()[some], atol=1e-12)
    quantile = values[np.searchsorted(p.cumsum(), 0.6)]
    assert total.ppf(0.6) == quantile and total.ppf(0) == values[0] - 1
    check_moments(total, pairs, table)
    assert total.moment(5) == pytest.approx(p @ values**5, rel=1e-8)
    assert total.entropy() == pytest.approx(special.entr(p).sum())
    assert total.expect(np.abs) == pytest.approx(p @ abs(values))
    tail = values >= quantile
    beyond = total.expect(lb=quantile, conditional=True)
    assert beyond == pytest.approx(np.average(values[tail], weights=p[tail]))


MASSES = st.dictionaries(st.integers(-3000, 3000), st.integers(1, 50), min_size=2, max_size=5)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(MASSES, MASSES)
def test_moments_for_any_gaps(first, second):
    total = dc.JointDistribution(FGM(THETA), [first, second]).sum_distribution()
    shares = ({x: n / sum(each.values()) for x, n in each.items()} for each in (first, second))
    check_moments(total, *brute_force(*shares))


def test_quantiles_at_a_jump_are_the_least_total():
    total = dc.JointDistribution(FGM(0), [{0: 1, 100: 1}] * 2).sum_distribution()
    assert total.ppf([0.25, 0.26, 0.75, 0.76, 1]).tolist() == [0, 100, 100, 200, 200]
    assert total.isf([0.75, 0.24]).tolist() == [0, 200]
    assert set(total.rvs(size=20, random_state=0)) == {0, 100, 200}
    assert total(loc=1).mean() == pickle.loads(pickle.dumps(total)).mean() + 1 == 101


@pytest.mark.parametrize(
    "margin", [stats.poisson(10**5), stats.nbinom(2, 0.002), stats.yulesimon(3.5)]
)
def test_variance_of_wide_and_heavy_margins(margin):
    """Under FGM, Hoeffding's formula gives the covariance θ (Σ F (1 − F))²."""
    total = dc.JointDistribution(FGM(THETA), [margin] * 2).sum_distribution()
    cdf = margin.pmf(np.arange(2 * 10**5)).cumsum()
    assert total.mean() == pytest.approx(2 * margin.mean(), rel=1e-8)
    var = 2 * margin.var() + 2 * THETA * (cdf @ (1 - cdf)) ** 2
    assert total.var() == pytest.approx(var, rel=1e-4)


def test_moments_that_do_not_exist_are_infinite():
    def total(a):
        return dc.JointDistribution(FGM(THETA), [stats.zipf(a), GAP]).sum_distribution()

    assert total(1.8).mean() == total(2.5).var() == np.inf
    assert total(2.5).mean() == pytest.approx(stats.zipf(2.5).mean() + 1.88)
    with pytest.raises(dc.ConvergenceError, match="too heavy a tail"):
        total(2.5).expect(np.sqrt)


def test_an_expectation_follows_the_tail_as_far_as_it_matters():
    total = dc.JointDistribution(FGM(0), [stats.poisson(2)] * 2).sum_distribution()
    assert total.expect(np.exp) == pytest.approx(np.exp(4 * (np.e - 1)))


@pytest.mark.parametrize(
    "margin",
    [
        stats.Normal(),
        stats.Binomial(n=[2, 3], p=0.5),
        stats.Binomial(n=2, p=2),
        stats.Binomial,
        stats.poisson(2, loc=0.5),
        listed({0: 0.9, 0.5: 0.1}),
        {"low": 1, "high": 2},
    ],
)
def test_what_is_not_one_distribution_on_the_integers_is_refused(margin):
    with pytest.raises(dc.InputError, match=r"[Mm]argin 1"):
        dc.JointDistribution(FGM(0), [GAP, margin])


def test_a_column_of_observations_is_not_silently_taken_for_frequencies():
    column = pd.Series(np.random.default_rng(0).poisson(2, 100))
    with pytest.warns(dc.DataWarning, match="value_counts"):
        dc.JointDistribution(FGM(0), [column, column.value_counts()])


def test_a_crosstab_gives_its_margins_and_says_when_it_renumbers():
    frame = pd.DataFrame([[3, 1], [1, 5]], [2, 7], ["1", "2 or more"])
    joint = dc.JointDistribution(FGM(0), frame)
    assert joint.pmf([7, 1]) == pytest.approx(0.36) and "numbered from zero" in joint.summary()
