"""The joint covariance of a matrix, against refits and against single tables."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import discretecopula as dc
from discretecopula.selection import joint_covariance

UPPER = np.triu_indices(4, 1)


def survey(n=480, seed=0):
    """Three items and two measurements, far from normal, with gaps, in 24 clusters of 4 strata."""
    rng = np.random.default_rng(seed)
    cluster = np.arange(n) % 24
    common = rng.exponential(size=n) + rng.normal(0, 0.5, 24)[cluster]
    latent = common[:, None] + rng.normal(size=(n, 5))
    frame = pd.DataFrame(np.digitize(latent[:, :3], [0.3, 1.5]), columns=["a", "b", "c"])
    frame = frame.assign(c=frame.c > 0, x=latent[:, 3], y=latent[:, 4]).astype(float)
    frame = frame.mask(rng.random(frame.shape) < 0.1)
    frame = frame.assign(w=rng.uniform(1, 4, n), psu=cluster, region=cluster % 4, size=30)
    kept = {f"r{k}": frame.w * (cluster != k) * 24 / 23 for k in range(24)}
    return frame.assign(adult=rng.random(n) < 0.7, **kept)


ROWS = survey()
JACKKNIFE = {"replicates": [f"r{k}" for k in range(24)], "method": "jackknife"}
DESIGNS = [
    dc.Design(weights="w"),
    dc.Design(weights="w", strata="region", clusters="psu", fpc="size", subpopulation="adult"),
    dc.Design(weights="w", **JACKKNIFE),
    dc.Design(weights="w", subpopulation="adult", mse=True, **JACKKNIFE),
]
MIXED = {"columns": ["a", "x", "c", "y"], "continuous": ["x", "y"]}


@pytest.mark.parametrize(
    "options", [MIXED, {"columns": ["a", "b", "c"], "family": "frank", "model": "copula_pmf"}]
)
def test_the_covariance_is_that_of_the_slopes_in_each_rows_weight(options):
    rows, step = ROWS[:30].assign(count=10**5), 10
    found = dc.pairwise(rows, weights="count", **options)

    def estimates(k, change):
        moved = rows.assign(count=rows["count"] + change * (np.arange(30) == k))
        return dc.pairwise(moved, weights="count", **options).to_frame().estimate.to_numpy()

    base = found.to_frame().estimate.to_numpy()
    slopes = np.array([estimates(k, step) - base for k in range(30)]) / step
    expected = 10**5 * slopes.T @ slopes
    assert abs(found.cov - expected).max() < 1e-3 * expected.max()


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("model", "entry"), [("sklar", dc.fit_sklar), ("copula_pmf", dc.fit)])
def test_under_a_design_each_entry_is_the_fit_to_that_pairs_table(design, model, entry):
    found = dc.pairwise(ROWS, model=model, columns=["a", "b", "c"], design=design)
    for pair, row in found.to_frame().join(found.fit_tests).iterrows():
        table = dc.Table.from_observations(ROWS, pair, design=design)
        single = entry(table, "gaussian")
        assert [row.estimate, row.stderr] == pytest.approx(
            [*single.params, *single.stderr], rel=1e-5
        )
        assert (row.n, found.df.loc[pair]) == (round(table.n), table.design.df)
        assert row.pvalue == pytest.approx(dc.gof_test(single).pvalue)
    assert np.allclose(found.cov.diagonal(), found.to_frame().stderr ** 2)


def test_the_jackknife_covariance_is_that_of_whole_refitted_matrices():
    found = dc.pairwise(ROWS, design=DESIGNS[2], **MIXED)
    refits = [
        dc.pairwise(ROWS[ROWS.psu != k], design=DESIGNS[0], **MIXED).params.to_numpy()[UPPER]
        for k in range(24)
    ]
    assert np.allclose(found.cov, 23 * np.cov(np.transpose(refits), bias=True), rtol=1e-5, atol=0)
    linearised = dc.pairwise(ROWS, design=dc.Design(weights="w", clusters="psu"), **MIXED)
    assert abs(linearised.cov - found.cov).max() < 0.12 * found.cov.max()


@pytest.mark.parametrize("design", [None, *DESIGNS[:3]])
def test_the_covariance_is_lazy_and_survives_a_pickle_and_small_blocks(design, monkeypatch):
    found = dc.pairwise(ROWS, design=design, **MIXED)
    assert not {"cov", "fit_tests", "robust"} & set(vars(found))
    expected, copy = found.cov, pickle.loads(pickle.dumps(found))
    monkeypatch.setattr(joint_covariance, "BLOCK", 100)
    assert "cov" not in vars(copy) and np.allclose(copy.cov, expected, rtol=1e-8, atol=0)
    assert np.allclose(expected.diagonal(), found.to_frame().stderr ** 2)


def test_a_matrix_stored_without_its_answers_says_so():
    state = dc.pairwise(ROWS[["a", "b"]]).__getstate__()
    old = object.__new__(type(dc.pairwise(ROWS[["a", "b"]])))
    old.__setstate__({key: state[key] for key in list(state)[:8]})
    assert old.thresholds is None and len(old.to_frame()) == 1
    with pytest.raises(dc.InputError, match="Run pairwise again"):
        _ = old.cov


@settings(max_examples=8)
@given(st.permutations(MIXED["columns"]), st.floats(1e-6, 1e6), st.floats(-1e3, 1e3))
def test_order_units_and_the_scale_of_the_weights_change_nothing(order, factor, shift):
    rows = ROWS.assign(w=ROWS.w * factor, x=(ROWS.x + shift) * factor)
    before = dc.pairwise(ROWS, design=DESIGNS[1], **MIXED)
    after = dc.pairwise(rows, design=DESIGNS[1], columns=order, continuous=["x", "y"])
    places = [[*map(set, after.pairs)].index(set(pair)) for pair in before.pairs]
    assert after.pairs == list(combinations(order, 2))
    assert np.allclose(after.cov[np.ix_(places, places)], before.cov, rtol=1e-5, atol=1e-10)


def test_polyserial_and_pearson_correlations_against_their_definitions():
    found = dc.pairwise(ROWS, **MIXED)
    x, a = ROWS[["x", "a"]].dropna().to_numpy().T
    z, a = stats.zscore(x), a.astype(int)
    cuts = stats.norm.ppf(np.r_[0, np.bincount(a).cumsum()] / len(a))

    def loss(rho):
        ends = stats.norm.cdf(cuts[[a, a + 1]], rho * z, np.sqrt(1 - rho**2))
        return -np.log(ends[1] - ends[0]).sum()

    best = optimize.minimize_scalar(loss, bounds=(0, 0.9), options={"xatol": 1e-9})
    assert found.params.a.x == pytest.approx(best.x, abs=1e-7)
    assert found.params.x.y == pytest.approx(ROWS.x.corr(ROWS.y))


def test_pairs_without_a_standard_error_are_nan_and_the_rest_keep_their_places():
    rows = ROWS.assign(same=1, twin=ROWS.x * 2)
    with pytest.warns(dc.ConvergenceWarning):
        found = dc.pairwise(rows, columns=["a", "same", "x", "twin"], continuous=["x", "twin"])
    known = [found.pairs.index(pair) for pair in [("a", "x"), ("a", "twin")]]
    assert np.isfinite(found.cov).sum() == 4 and found.at_boundary.x.twin
    assert np.allclose(found.cov[np.ix_(known, known)], found.stderr.a.x**2)


def test_a_pair_inside_one_cluster_has_no_standard_error():
    rows = ROWS.assign(b=ROWS.b.where(ROWS.psu == 3))
    with pytest.warns(dc.DataWarning, match="no standard error: no stratum"):
        found = dc.pairwise(
            rows,
            columns=["a", "b", "x"],
            continuous="x",
            design=dc.Design(clusters="psu"),
        )
    assert found.to_frame().stderr.isna().tolist() == [True, False, True]


def test_a_replicate_without_an_estimate_is_linearised_and_named():
    rare = (ROWS.psu == 3) & (ROWS.index % 5 < 2)
    found = dc.pairwise(ROWS.assign(c=rare), columns=["a", "b", "c"], design=DESIGNS[2])
    assert "linearised: ('a', 'c'), ('b', 'c')" in found.summary() and np.isfinite(found.cov).all()


def test_a_covariance_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(joint_covariance, "MOST_PAIRS", 5)
    with pytest.raises(dc.InputError, match="6 pairs would take"):
        _ = dc.pairwise(ROWS, **MIXED).cov
