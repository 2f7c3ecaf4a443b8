"""Standard errors, survey designs and M2 of a factor copula. Levels: benchmarks/factor_levels.py."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from questionnaires import answers, full_table_m2, links

import discretecopula as dc
from discretecopula.core.errors import collected
from discretecopula.multivariate import factor_search

FRAME = answers(
    links("clayton", [0.4, 0.5, 0.6, 0.45]), 600, 0, [[0.3], [0.2, 0.7], [0.5, 0.9], [0.6]]
)
RNG = np.random.default_rng(1)
SURVEY = FRAME.assign(w=RNG.integers(1, 4, 600), psu=np.arange(600) % 20, region=np.arange(600) % 2)


@pytest.fixture
def precise(monkeypatch):
    climb = factor_search.climb_links
    monkeypatch.setattr(factor_search, "climb_links", lambda x, z, gain=0: climb(x, z, 1e-11))


@pytest.mark.usefixtures("precise")
def test_the_covariance_is_the_delta_method_of_the_whole_fit():
    """With a wrong family and missing answers, so that the margins and the sandwich both matter."""
    frame = FRAME[["a", "b", "d"]].mask(np.arange(1800).reshape(600, 3) % 12 == 0)
    cells = frame.value_counts(dropna=False).reset_index()
    fit = dc.fit_factor(cells, weights="count")
    assert fit.params == pytest.approx(dc.fit_factor(frame).params, abs=1e-8)
    with collected():
        moved = [
            dc.fit_factor(cells[["a", "b", "d"]], weights=cells["count"] + step).params
            for step in 0.02 * np.eye(len(cells))
        ]
    slopes = (moved - fit.params) / 0.02
    assert fit.cov == pytest.approx(slopes.T * cells["count"].values @ slopes, rel=0.01, abs=1e-5)


@pytest.mark.usefixtures("precise")
def test_design_based_errors_match_a_jackknife_of_whole_fits():
    fit = dc.fit_factor(SURVEY, design=dc.Design(weights="w", strata="region", clusters="psu"))
    assert fit.names == ("a", "b", "c", "d") and (fit.n, fit.design_df) == (600, 18)
    factors = [(SURVEY.psu != k) * np.where(SURVEY.region == k % 2, 10 / 9, 1) for k in range(20)]
    with collected():
        assert fit.params == pytest.approx(dc.fit_factor(FRAME, weights=SURVEY.w).params, abs=1e-5)
        again = np.array([dc.fit_factor(FRAME, weights=SURVEY.w * x).params for x in factors])
    assert fit.stderr == pytest.approx(np.sqrt(0.9 * ((again - fit.params) ** 2).sum(0)), rel=0.05)
    replicates = {f"r{k}": SURVEY.w * x for k, x in enumerate(factors)}
    design = dc.Design(weights="w", replicates=[*replicates], scale=0.9)
    other = dc.fit_factor(FRAME.assign(w=SURVEY.w, **replicates), design=design)
    assert other.stderr == pytest.approx(fit.stderr, rel=0.02)
    assert np.isnan([fit.aic, fit.bic]).all() and "AIC" not in fit.summary()
    weights = [dc.gof_test(x).details["weights"].sum() for x in (fit, other)]
    assert weights[1] == pytest.approx(weights[0], rel=0.02)
    with pytest.raises(dc.InputError, match="`design`"):
        dc.gof_test(fit, method="bootstrap")


def test_the_weights_of_m2_under_a_design_are_its_design_effects():
    """Three copies of each respondent are no more evidence than one."""
    frame = answers(links("frank", [0.4, 0.5, 0.3, 0.45]), 4000, 3, [0.3, 0.7])
    frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.1).dropna(how="all")
    plain = dc.gof_test(dc.fit_factor(frame, "frank"))
    copies = pd.concat([frame.assign(person=frame.index)] * 3, ignore_index=True)
    fit = dc.fit_factor(copies, "frank", design=dc.Design(clusters="person"))
    test = dc.gof_test(pickle.loads(pickle.dumps(fit)))
    assert test.statistic == pytest.approx(3 * plain.statistic, rel=1e-3)
    assert test.details["weights"] == pytest.approx(np.full(plain.details["df"], 3), rel=0.25)
    assert test.pvalue == pytest.approx(plain.pvalue, abs=0.02)
    assert test.details["rmsea_interval_90"] == pytest.approx(
        plain.details["rmsea_interval_90"], abs=2e-3
    )


def test_the_bootstrap_of_m2_agrees_with_chi2_where_that_holds():
    frame = answers(links("gaussian", [0.4, 0.5, 0.3, 0.45]), 500, 2, [0.3, 0.7])
    fit = dc.fit_factor(frame.mask(np.arange(2000).reshape(500, 4) % 9 == 0))
    plain, drawn = dc.gof_test(fit), dc.gof_test(fit, method="bootstrap", n_resamples=299, rng=0)
    assert 0.1 < plain.pvalue < 0.9 and drawn.pvalue == pytest.approx(plain.pvalue, abs=0.07)
    assert (drawn.statistic, drawn.details["failures"]) == (plain.statistic, 0)
    few = {"method": "bootstrap", "n_resamples": 25, "rng": 1}
    with ThreadPoolExecutor(2) as pool:
        assert dc.gof_test(fit, executor=pool, **few).pvalue == dc.gof_test(fit, **few).pvalue


def test_a_resample_that_loses_an_item_is_counted_as_a_failure():
    with collected():
        fit = dc.fit_factor(FRAME[:80].assign(rare=np.arange(80) == 0))
    with pytest.warns(dc.ConvergenceWarning, match="could not be fitted"):
        test = dc.gof_test(fit, method="bootstrap", n_resamples=20, rng=0)
    assert 2 < test.details["failures"] < 15


def test_copies_of_a_respondent_in_one_cluster_add_nothing():
    copies = pd.concat([FRAME.assign(person=range(600))] * 3, ignore_index=True)
    fit = dc.fit_factor(copies, design=dc.Design(clusters="person"))
    assert fit.stderr == pytest.approx(dc.fit_factor(FRAME).stderr, rel=2e-3)


def test_rows_outside_a_subpopulation_are_not_read():
    inside = SURVEY.index < 400
    frame = FRAME.astype(object).where(pd.Series(inside), "not asked", axis=0).assign(asked=inside)
    fit = dc.fit_factor(frame, design=dc.Design(subpopulation="asked"))
    assert fit.params == pytest.approx(dc.fit_factor(FRAME[inside]).params)
    assert fit.scores()["score"].notna().tolist() == inside.tolist()


def test_doubtful_weights_and_designs_are_named():
    with pytest.warns(dc.DataWarning, match="design=dc.Design"):
        dc.fit_factor(FRAME, weights=SURVEY.w / 1.7)
    with pytest.warns(dc.DataWarning, match="only 4 degrees of freedom"):
        dc.fit_factor(FRAME.assign(psu=SURVEY.psu % 5), design=dc.Design(clusters="psu"))
    with pytest.raises(dc.InputError, match="leave out `weights`"):
        dc.fit_factor(SURVEY, weights="w", design=dc.Design(clusters="psu"))


@pytest.mark.parametrize("family", ["gaussian", "survival_gumbel"])
def test_m2_matches_the_full_table(family):
    fit = dc.fit_factor(FRAME, family)
    test = dc.gof_test(fit, groups=None)
    found = test.statistic, test.details["df"], test.pvalue
    assert found == pytest.approx(full_table_m2(FRAME, family, fit.params), rel=1e-3)
    excess = max(test.statistic / test.details["df"] - 1, 0)
    assert test.details["rmsea"] == pytest.approx(np.sqrt(excess / 600))


def test_the_worst_pair_and_the_srmr_show_a_misfit_that_the_rmsea_dilutes():
    cuts, gaussian = np.arange(1, 10) / 10, dc.get_family("gaussian")
    shared = [*map(gaussian, [0, 0, 0, 0, 0.6, 0.6])]
    frame = answers([*map(gaussian, [0.8] * 4 + [0.5] * 2)], 2000, 2, cuts, shared)
    fit = dc.fit_factor(frame)
    test = dc.gof_test(fit)
    assert test.pvalue < 1e-3 and test.details["rmsea"] < 0.02
    assert "Judge the size of the misfit by the residual correlations" in test.summary()
    gaps = (frame.corr() - fit.sample(40_000, rng=0).corr()).values[np.triu_indices(6, 1)]
    assert test.details["srmr"] == pytest.approx(np.sqrt(np.mean(gaps**2)), abs=0.004)
    assert test.details["pairs"][0]["items"] == ("e", "f")


def test_sparse_pairs_are_pooled_openly_or_warned_of():
    frame = answers(links("gaussian", [0.65] * 5), 200, 3, [0.03, 0.1, 0.5, 0.9, 0.97])
    fit = dc.fit_factor(frame)
    pooled = dc.gof_test(fit)
    with pytest.warns(dc.DataWarning, match="p-value is unreliable"):
        whole = dc.gof_test(fit, groups=None)
    assert "were pooled" in pooled.summary() and pooled.details["df"] < whole.details["df"]
    assert pooled.details["srmr"] == pytest.approx(whole.details["srmr"])


def test_what_m2_cannot_do_is_refused():
    with pytest.raises(dc.IdentifiabilityError, match="No degrees of freedom"):
        dc.gof_test(dc.fit_factor((FRAME[["a", "b", "d"]] > 0).astype(int)))
    with pytest.raises(dc.InputError, match="rng can only be given with"):
        dc.gof_test(dc.fit_factor(FRAME), rng=1)
    with collected(), pytest.raises(dc.InputError, match="fractions"):
        dc.gof_test(dc.fit_factor(FRAME, weights=SURVEY.w / 2), method="bootstrap")


def test_a_link_held_at_independence_has_a_one_sided_interval():
    """Its length is that of the half of a two-sided one, in the samples where it is not held."""
    first, lengths = links("gumbel", [0.4, 0.5, 0.6, 1e-9]), {True: [], False: []}
    for seed in range(12):
        fit = dc.fit_factor(answers(first, 600, seed), "gumbel", reverse=[])
        low, high = fit.confidence_interval()
        assert low[3] <= fit.params[3] < high[3] and np.isnan(fit.stderr[3]) == fit.at_boundary[3]
        lengths[bool(fit.at_boundary[3])].append(high[3] - fit.params[3])
    assert np.median(lengths[True]) == pytest.approx(np.median(lengths[False]), rel=0.25)


def test_only_pairwise_is_told_of_continuous_columns():
    frame = FRAME.assign(x=np.linspace(0, 1, 600))
    with pytest.raises(dc.InputError, match="Bin it first"):
        dc.fit_factor(frame)
    with pytest.raises(dc.InputError, match="name it in `continuous`"):
        dc.pairwise(frame)
    with pytest.raises(dc.InputError, match="`continuous` must be a list"):
        dc.pairwise(FRAME, continuous=False)
