"""`JointDistribution` and its total, for every kind of margin, against brute force."""

import pickle
from collections import Counter

import mpmath as mp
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
}
BAD_VARIABLES = []
if hasattr(stats, "Binomial"):  # from SciPy 1.16
    BAD_VARIABLES = [stats.Binomial(n=[2, 3], p=0.5), stats.Binomial(n=2, p=2), stats.Binomial]
    MARGINS["variable"] = stats.Binomial(n=4, p=0.3), masses_of(stats.binom(4, 0.3), 0, 4)
    MARGINS["unbounded variable"] = (
        stats.make_distribution(stats.poisson)(mu=2),
        masses_of(stats.poisson(2), 0, 30),
    )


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
        *BAD_VARIABLES,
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


def exact_box(cdf, sides):
    """A rectangle's mass from its corners, at the working precision of mpmath."""
    (a, b), (c, d) = sides
    return sum(s * cdf(u, v) for s, u, v in [(1, b, d), (-1, a, d), (-1, b, c), (1, a, c)] if u * v)


EXACT_CDFS = {
    "gumbel": lambda u, v: mp.exp(-mp.hypot(mp.log(u), mp.log(v))),
    "clayton": lambda u, v: (u**-2 + v**-2 - 1) ** -0.5,
    "joe": lambda u, v: 1 - mp.sqrt((1 - u) ** 2 + (1 - v) ** 2 - ((1 - u) * (1 - v)) ** 2),
    "frank": lambda u, v: -mp.log1p(mp.expm1(-2 * u) * mp.expm1(-2 * v) / mp.expm1(-2)) / 2,
}


@pytest.mark.parametrize("family", EXACT_CDFS)
def test_conditional_tails_against_mpmath(family):
    def side(event, mean):
        low, high = event if isinstance(event, tuple) else (event, event)
        terms = [mp.exp(-mean) * mp.mpf(mean) ** k / mp.factorial(k) for k in range(61)]
        return mp.fsum(terms[: low or 0]), mp.mpf(1) if high is None else mp.fsum(terms[: high + 1])

    joint = dc.JointDistribution(dc.get_family(family)(2), [stats.poisson(2), stats.poisson(40)])
    rows, columns = [0, (3, 5), 45, (45, None)], [(None, 1), (60, None), 2, (None, None)]
    with mp.workdps(250):
        sides = [side(x, 2) for x in rows], [side(y, 40) for y in columns]
        exact = np.array(
            [[exact_box(EXACT_CDFS[family], (x, y)) for y in sides[1]] for x in sides[0]]
        )
        by_row = (exact / exact[:, -1:]).astype(float)
        by_column = (exact / [high - low for low, high in sides[1]]).astype(float)
    assert exact.min() < 1e-55
    for known, expected in [(None, exact.astype(float)), (0, by_row), ("column", by_column)]:
        np.testing.assert_allclose(joint.to_frame(rows, columns, given=known), expected, rtol=1e-8)
    found = joint.probability({1: columns[0]}, given={0: rows[3]})
    assert found == pytest.approx(by_row[3, 0], rel=1e-8, abs=0)


ENDS = st.lists(st.integers(-3001, 3001), min_size=2, max_size=2).map(sorted).map(tuple)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(MASSES, MASSES, ENDS, ENDS)
def test_any_event_against_brute_force(first, second, event, condition):
    joint = dc.JointDistribution(FGM(THETA), [first, second], names=["x", "y"])
    shares = ({x: n / sum(each.values()) for x, n in each.items()} for each in (first, second))
    pairs, table = brute_force(*shares)
    frame, (x, y) = joint.to_frame(), np.moveaxis(pairs, -1, 0)
    np.testing.assert_allclose(frame, table, rtol=1e-8)
    assert (frame.index.tolist(), frame.columns.tolist()) == (sorted(first), sorted(second))
    asked = (x >= event[0]) & (x <= event[1]) & (y <= event[1])
    known = (x >= condition[0]) | (x == max(first))
    least = min(condition[0], max(first))
    found = joint.probability({"x": event, "y": (None, event[1])}, given={"x": (least, None)})
    assert found == pytest.approx(table[asked & known].sum() / table[known].sum(), rel=1e-8)


@pytest.mark.parametrize("kind", MARGINS)
def test_the_default_table_holds_all_the_mass(kind):
    frame = dc.JointDistribution(FGM(THETA), [MARGINS[kind][0], GAP]).to_frame()
    np.testing.assert_allclose(frame.sum(), list(GAP.values()))


def test_both_tails_of_a_wide_margin_are_pooled():
    frame = dc.JointDistribution(FGM(0), [stats.poisson(20000), stats.dlaplace(3)]).to_frame()
    assert frame.columns.tolist() == ["up to -3", -2, -1, 0, 1, 2, "from 3"]
    assert frame.index[0].startswith("up to 195") and frame.values.sum() == pytest.approx(1)


def test_labels_are_not_positions_and_survive_a_pickle():
    table = dc.Table([[6, 1], [2, 1], [1, 1]], labels=[[2, 1, 0], ["no", "yes"]], names=["a", "b"])
    joint = pickle.loads(pickle.dumps(dc.JointDistribution(FGM(0), table)))
    assert joint.probability({"a": 0}) == pytest.approx(2 / 12)
    assert joint.probability({"a": (1, None), "b": "yes"}) == pytest.approx(5 / 12 / 4)
    frame = joint.to_frame([(2, 1), 0], given="a")
    assert frame.loc["2 to 1", "no"] == pytest.approx(0.75) and frame.columns.name == "b"


def test_three_variables():
    joint = dc.JointDistribution(dc.get_family("clayton")(1), [[0.5, 0.5]] * 3, names=list("xyz"))
    assert joint.probability({"z": 0}, given={"x": 0, "y": 0}) == pytest.approx(3 / 4)
    assert joint.to_frame(given="z").loc[(0, 0), 0] == pytest.approx(1 / 2)


def test_a_conditional_chance_that_underflows_is_reported():
    joint = dc.JointDistribution(FGM(THETA), [stats.poisson(2)] * 2)
    with pytest.warns(dc.ConvergenceWarning, match="so rare"):
        joint.probability({0: (130, None)}, given={1: (130, None)})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.probability([1, 2]), "must map"),
        (lambda x: x.probability({"visit": 1}), "not among"),
        (lambda x: x.probability({"n": 1.5}), "whole number"),
        (lambda x: x.probability({"n": [1, 2]}), "tuple"),
        (lambda x: x.probability({"n": None}), "whole number"),
        (lambda x: x.probability({"n": (3, 1)}), "backwards"),
        (lambda x: x.probability({"sex": 0}), "no category"),
        (lambda x: x.probability({"sex": "f"}, given={"n": -1}), "probability zero"),
        (lambda x: x.to_frame(), "too many values"),
        (lambda x: x.to_frame((1, 5)), "as a list"),
        (lambda x: x.to_frame(5), "list or a range"),
        (lambda x: x.to_frame([]), "empty"),
        (lambda x: x.to_frame([1, 1]), "distinct"),
        (lambda x: x.to_frame([1], None, [1]), "at most one"),
        (lambda x: dc.JointDistribution(FGM(0), [GAP] * 2, names=["a"]), "one entry"),
        (lambda x: dc.JointDistribution(FGM(0), [GAP] * 2, labels=[None, ["a"]]), "do not name"),
    ],
)
def test_bad_events_are_refused(call, message):
    margins = [stats.geom(1e-6), [0.5, 0.5]]
    joint = dc.JointDistribution(FGM(0), margins, names=["n", "sex"], labels=[None, ["f", "m"]])
    with pytest.raises(dc.InputError, match=message):
        call(joint)
