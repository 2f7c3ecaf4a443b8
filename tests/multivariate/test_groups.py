"""Comparing groups: against R, brute force and its own invariants."""

import json
import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, xlogy
from survey_samples import school_survey, with_replicates

import discretecopula as dc
from discretecopula.multivariate.group_tables import as_grouped, group_freedom

EYES = {  # Stuart (1953)
    "women": [
        [1520, 266, 124, 66],
        [234, 1512, 432, 78],
        [117, 362, 1772, 205],
        [36, 82, 179, 492],
    ],
    "men": [[821, 112, 85, 35], [116, 494, 145, 27], [72, 151, 583, 87], [43, 34, 106, 331]],
}
VOTERS = dc.datasets.election_study()[["vote", "educ", "TVnews"]]
THIRDS = VOTERS.assign(
    educ=np.digitize(VOTERS.educ, [4, 6]), TVnews=np.digitize(VOTERS.TVnews, [2, 5])
)
THREE = np.array([[[40, 10], [10, 40]], [[160, 6], [40, 24]], [[30, 20], [20, 30]]])
SCHOOLS = school_survey().assign(
    a=lambda x: 1 * (x.x > 2), b=lambda x: (1.0 * (x.y > 2)).where(x.y.notna())
)
CLUSTERS = dc.Design(weights="w", strata="region", clusters="cluster")
QUIET = pytest.mark.filterwarnings("ignore::discretecopula.DiscreteCopulaWarning")


def proportional_fit(counts):
    fitted = np.ones(counts.shape)
    for _, axis in product(range(2000), range(3)):
        fitted *= counts.sum(axis, keepdims=True) / fitted.sum(axis, keepdims=True)
    return fitted


def test_the_eyes_of_men_and_women():
    found = dc.compare_groups(EYES)
    assert (found.statistic, found.df) == (pytest.approx(28.47799, abs=1e-5), 9)
    assert found.pvalue == pytest.approx(stats.chi2.sf(28.47799, 9), rel=1e-4)
    with pytest.warns(dc.DataWarning, match="goodman does not fit"):
        found = dc.compare_groups(EYES, family="goodman")
    assert (found.statistic, found.df) == (pytest.approx(62.9512, abs=1e-4), 1)


def test_against_the_poisson_glm_of_r():
    found = dc.compare_groups(THIRDS, "vote")
    assert (found.statistic, found.df) == (pytest.approx(8.185158217), 4)
    assert found.residuals[:, 0, 0] == pytest.approx([-0.5476597778, 0.5476597778], rel=1e-5)
    found = dc.compare_groups(THIRDS, "vote", "goodman")
    assert found.statistic == pytest.approx(4.4839306298, rel=1e-6)
    assert found.common["theta"].estimate == pytest.approx(0.9471390316, rel=1e-6)


def test_against_svyloglin_of_r():
    found = dc.compare_groups(SCHOOLS, "girl", columns=["a", "b"], design=CLUSTERS)
    assert found.statistic == pytest.approx(1.429865411, rel=1e-5)
    # From svymean's covariance, at the fitted probabilities. At the observed ones λ is 1.04.
    assert found.details["weights"] == pytest.approx([1.1523078126], rel=1e-5)
    assert found.pvalue == pytest.approx(0.27789, abs=0.005)


def test_the_common_copula_pmf_is_that_of_every_fitted_table():
    found, fitted = dc.compare_groups(EYES), proportional_fit(np.array([*EYES.values()]))
    assert found.fitted_counts == pytest.approx(fitted, rel=1e-6)
    for own in fitted:
        assert found.copula_pmf == pytest.approx(dc.project(own).pmf, abs=1e-4)  # but for smoothing


def test_coefficients_and_differences_are_those_of_separate_tables():
    found, own = dc.compare_groups(THREE, 0), [dc.copula_pmf(x).gamma() for x in THREE]
    expected = np.array([(x.estimate, x.stderr) for x in own])
    assert found.to_frame().loc["gamma"].to_numpy()[:, :2] == pytest.approx(expected)
    gap, stderr = own[0].estimate - own[2].estimate, np.hypot(own[0].stderr, own[2].stderr)
    for together, level in ((False, 0.9), (True, 0.9 ** (1 / 3))):
        row = found.differences(0.9, simultaneous=together).loc["gamma", 0, 2]
        assert (row.low, row.high) == pytest.approx(stats.norm.interval(level, gap, stderr))


def test_a_common_polychoric_correlation_by_brute_force():
    def loglik(rho, tables):
        total = 0
        for x in tables:
            (a, _), (b, _) = x.sum(axis=1) / x.sum(), x.sum(axis=0) / x.sum()
            corner = dc.get_family("gaussian")(rho).cdf([a, b])
            total += x.ravel() @ np.log([corner, a - corner, b - corner, 1 - a - b + corner])
        return total

    best = minimize_scalar(lambda x: -loglik(x, THREE), bounds=(0.2, 0.85), options={"xatol": 1e-9})
    saturated = xlogy(THREE, THREE / THREE.sum(axis=(1, 2), keepdims=True)).sum()
    found = dc.compare_groups(THREE, 0, "gaussian", model="sklar")
    assert found.common["rho"].estimate == pytest.approx(best.x, abs=1e-6)
    assert found.statistic == pytest.approx(2 * (saturated + best.fun), rel=1e-6)


@QUIET
def test_the_resampled_pvalue_is_the_exact_one():
    counts = np.array([[[4, 1], [1, 3]], [[1, 3], [3, 2]], [[2, 2], [1, 3]]])
    steps = np.array([(a, b, -a - b) for a, b in product(range(-5, 6), repeat=2)])
    tables = counts + steps[..., None, None] * np.array([[1, -1], [-1, 1]])
    tables, fitted = tables[tables.min(axis=(1, 2, 3)) >= 0], proportional_fit(counts)
    chances = np.exp(-gammaln(tables + 1).sum(axis=(1, 2, 3)))
    beyond = xlogy(tables, tables / fitted).sum(axis=(1, 2, 3))
    exact = chances[beyond >= xlogy(counts, counts / fitted).sum() - 1e-9].sum() / chances.sum()
    found = dc.compare_groups(counts, 0, n_resamples=4999, rng=1)
    assert (found.method, found.pvalue) == ("conditional", pytest.approx(exact, abs=0.02))


@QUIET
def test_sparse_tables_lose_degrees_of_freedom_and_say_what_is_missing():
    lacking = np.array([[[9, 4, 2], [3, 8, 6], [2, 5, 9]], [[7, 3, 4], [2, 6, 8], [0, 0, 0]]])
    with pytest.warns(dc.SmoothingWarning, match="A category is empty"):
        found = dc.compare_groups(lacking, 0, rng=1)
    assert found.df == 2 and np.isnan(found.coefficients["yule"][1].estimate)
    assert found.statistic == pytest.approx(dc.compare_groups(lacking[:, :2], 0).statistic)
    with pytest.warns(dc.DataWarning, match="rough"):
        dc.compare_groups(lacking, 0, method="asymptotic")


def test_cells_that_cannot_occur():
    off = ~np.eye(4, dtype=bool)
    found = dc.compare_groups({k: x * off for k, x in EYES.items()}, support=off)
    assert found.df == 5 and not found.copula_pmf.diagonal().any()


def test_a_design_covariance_agrees_with_deleting_one_cluster_at_a_time():
    options = {"by": "girl", "family": "gaussian", "model": "sklar", "columns": ["a", "b"]}
    plain = dc.Design(weights="w", clusters="cluster")
    row = dc.compare_groups(SCHOOLS, design=plain, **options).differences().iloc[0]
    gaps = []
    for k in range(24):
        kept = SCHOOLS[SCHOOLS.cluster != k]
        own = (pd.crosstab(x.a, x.b, x.w, aggfunc="sum") for _, x in kept.groupby("girl"))
        gaps.append(np.subtract(*(dc.fit_sklar(x, "gaussian").params[0] for x in own)))
    assert row.stderr == pytest.approx(np.sqrt(23 * np.var(gaps)), rel=0.08)


def test_a_group_in_few_clusters_has_few_degrees_of_freedom():
    frame, names = with_replicates(SCHOOLS, (1 - np.eye(24)) * 24 / 23)
    frame = frame.assign(few=frame.cluster < 6, one=frame.cluster == 3)
    for design in CLUSTERS, dc.Design(weights="w", replicates=names, method="jackknife"):
        with pytest.warns(dc.DataWarning, match="Few of the survey's clusters hold few = True"):
            found = dc.compare_groups(frame, "few", columns=["a", "b"], design=design)
        assert [x.df for x in found.coefficients["yule"].values()] == [17, 5]
        with pytest.raises(dc.IdentifiabilityError, match="One cluster holds all of one = True"):
            dc.compare_groups(frame, "one", columns=["a", "b"], design=design)
    rows = as_grouped(frame, "few", columns=["a", "b"], design=dc.Design(weights="w"))
    assert group_freedom(rows).min() > 300


def test_every_form_of_input_gives_one_answer():
    cells = pd.DataFrame(np.argwhere(THREE), columns=[*"gxy"]).assign(n=THREE.ravel())
    cells["g"] = np.array(["b", "c", "a"])[cells.g]
    rows = cells.loc[cells.index.repeat(cells.n), [*"xgy"]].reset_index(drop=True)
    found = [
        dc.compare_groups(THREE.transpose(1, 2, 0), 2),
        dc.compare_groups(cells, "g", weights="n"),
        dc.compare_groups(rows, "g"),
        dc.compare_groups({k: pd.crosstab(x.x, x.y) for k, x in rows.groupby("g")}),
    ]
    assert [x.statistic for x in found] == pytest.approx([found[0].statistic] * 4)
    assert found[2].groups == ("a", "b", "c") and (found[2].table.counts[0] == THREE[2]).all()


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (THREE, {}, "`by`"),
        (THREE[0], {"by": 0}, "three variables"),
        (THIRDS, {"by": "party"}, "party"),
        (THIRDS.assign(n=1), {"by": "vote"}, "two variables, not 3"),
        (THIRDS.assign(vote=1), {"by": "vote"}, "vote"),
        (THREE, {"by": 0, "weights": "n"}, "frame of observations"),
        (THREE, {"by": 0, "model": "sklar"}, "needs a family"),
        (THREE, {"by": 0, "family": "independence"}, "no parameter"),
        (THREE, {"by": 0, "method": "exact"}, "method"),
        (THREE / 7, {"by": 0, "method": "resample"}, "whole counts"),
        (THREE / THREE.sum(), {"by": 0}, "probabilities"),
        ({"a": [[5, 5], [0, 0]], "b": [[3, 4], [5, 6]]}, {}, "margins fix every count"),
        (np.ones((2, 80, 80)), {"by": 0}, "too many"),
    ],
)
@QUIET
def test_bad_input_names_its_cause(table, options, cause):
    with pytest.raises(dc.DiscreteCopulaError, match=cause):
        dc.compare_groups(table, **options)


@pytest.mark.parametrize("family", [None, "frank"])
def test_a_result_is_stored_shown_and_drawn(family):
    found = dc.compare_groups(dict(zip(["<b>", "$x^$", "c"], THREE, strict=True)), family=family)
    assert pickle.loads(pickle.dumps(found)).summary() == found.summary()
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["groups"][0] == "<b>"
    assert "<b>" not in found._repr_html_()
    found.plot().canvas.draw()


@settings(max_examples=10)
@given(arrays(int, (3, 2, 3), elements=st.integers(8, 60)), st.permutations(range(3)))
@QUIET
def test_only_odds_ratios_count_and_no_order_does(counts, axes):
    def statistic(x):
        return dc.compare_groups(x, 0, method="asymptotic").statistic

    assert statistic(counts.transpose(axes)[::-1]) == pytest.approx(statistic(counts), abs=1e-6)
    assert statistic(counts[0] * counts[1].T[:, :, None] * counts[2].T[:, :1, None]) < 1e-5


@QUIET
def test_empty_cells_that_the_margins_force_are_fitted_as_zero():
    forced = np.array([[[0, 3], [4, 2]], [[5, 1], [2, 0]]])  # no margin is zero, yet none can move
    with pytest.raises(dc.IdentifiabilityError, match="margins fix every count"):
        dc.compare_groups(forced, 0)
    free = np.array([[[0, 3], [4, 2]], [[5, 1], [2, 1]]])
    assert dc.compare_groups(free, 0).fitted_counts == pytest.approx(
        proportional_fit(free), abs=1e-5
    )


def test_the_bootstrap_of_a_common_theta_agrees_with_its_limit():
    close = [[[40, 20], [20, 40]], [[90, 25], [45, 40]], [[34, 20], [22, 24]]]
    limit = dc.compare_groups(close, 0, "frank")
    drawn = dc.compare_groups(close, 0, "frank", method="resample", rng=0)
    assert (limit.method, drawn.method) == ("asymptotic", "bootstrap")
    assert 0.1 < limit.pvalue < 0.9 and drawn.pvalue == pytest.approx(limit.pvalue, abs=0.04)


def test_a_category_that_no_group_uses_is_left_out_and_named():
    found = dc.compare_groups(np.insert(THREE, 1, 0, axis=2), 0)
    assert found.statistic == pytest.approx(dc.compare_groups(THREE, 0).statistic)
    assert "which the comparison leaves out" in found.summary()
