"""Fits where users are: a wrong family, an empty cell, unused levels, counts with no upper bound."""

import numpy as np
import pandas as pd
import pytest
from populations import lattice
from scipy import stats
from scipy.optimize import brentq

import discretecopula as dc
from discretecopula.inference.cautions import looks_unbounded, runs_to_perfect

TABLE = np.array([[20, 8, 2], [7, 25, 8], [1, 9, 20]])
EYES = [[1520, 266, 124, 66], [234, 1512, 432, 78], [117, 362, 1772, 205], [36, 82, 179, 492]]


def counts_of(margin, n, seed=0):
    joint = dc.JointDistribution(dc.get_family("gaussian")(0.4), [margin] * 2)
    return joint.sample(n, rng=seed)


def test_a_summary_shows_the_robust_standard_error_only_if_it_differs():
    wrong, right = dc.fit(EYES, "gaussian"), dc.fit(TABLE * 10, "gaussian")
    assert wrong.robust_stderr / wrong.stderr == pytest.approx(1.49, abs=0.05)
    assert f"{wrong.robust_stderr[0]:.4g}" in wrong.summary() and "robust" not in right.summary()
    wide, narrow = (
        np.ptp(x.confidence_interval()) for x in (dc.fit(EYES, "gaussian", cov="robust"), wrong)
    )
    assert wide / narrow == pytest.approx(1.49, abs=0.05)


def test_one_empty_cell_warns_and_has_an_interval():
    counts = np.array([[40, 5], [5, 0]])
    with pytest.warns(dc.DataWarning, match="empty cells.*interval"):
        fit = dc.fit_sklar(counts, "gaussian")

    def slack(rho):
        pmf = dc.JointDistribution(fit.family(rho), [[0.9, 0.1]] * 2).pmf(lattice(2, 2))
        return 2 * (fit.loglik - (counts * np.log(pmf)).sum()) - stats.chi2.ppf(0.95, 1) * 50 / 47

    assert np.ravel(fit.confidence_interval()) == pytest.approx([-1, brentq(slack, 0, 0.9)])


@pytest.mark.parametrize("entry", [dc.fit, dc.fit_sklar])
@pytest.mark.parametrize("family", ["frank", "clayton", "gumbel", "plackett"])
def test_any_family_that_runs_to_perfect_dependence_warns(entry, family):
    with pytest.warns(dc.DataWarning, match="perfect dependence"):
        assert "perfect" in entry([[20, 4, 0], [0, 15, 0], [0, 3, 9]], family).summary()


def test_empty_cells_that_drive_nothing_do_not_warn():
    assert dc.fit_sklar([[40, 5], [5, 0]], "gumbel").params[0] == 1
    assert 0.8 < dc.fit_sklar([[20, 4, 0], [3, 15, 2], [0, 3, 9]], "gaussian").params[0] < 0.95


def test_monotone_tables_against_all_pairs_of_cells():
    stack = np.random.default_rng(0).random((400, 3, 4)) < 0.3
    signs = [np.sign(np.prod(x[:, None] - x, axis=2)) for x in map(np.argwhere, stack)]
    monotone = [not ((x > 0).any() and (x < 0).any()) for x in signs]
    assert 0.2 < np.mean(monotone) < 0.8
    assert runs_to_perfect(stack * 1.0, stack * 1.0).tolist() == monotone


def test_compare_warns_once_and_pairwise_names_the_pairs():
    with pytest.warns(dc.DataWarning) as seen:
        dc.compare([[40, 5], [0, 9]], ["frank", "gaussian", "joe"], "sklar")
    assert len(seen) == 1
    frame = pd.DataFrame({"a": [0] * 45 + [1] * 5, "b": [1] * 5 + [0] * 45, "c": [0, 1] * 25})
    with pytest.warns(dc.DataWarning, match=r"pairs \('a', 'b'\), the"):
        dc.pairwise(frame)


@pytest.mark.parametrize("entry", [dc.fit, dc.fit_sklar])
@pytest.mark.parametrize("options", [{}, {"method": "robust"}])
def test_unused_levels_are_not_parameters(entry, options):
    fit = entry(np.pad(TABLE, ((0, 2), (1, 0))), "gaussian", **options)
    assert (fit.n_params, fit.df) == (5, 3) and fit.aic == pytest.approx(10 - 2 * fit.loglik)


@pytest.mark.parametrize(
    "last", ["3+", "3 or more", "3 and over", "≥3", ">= 3", ">2", "3–7", "3 to 7"]
)
def test_a_pooled_tail_adds_no_cells(last):
    counts = dc.Table.from_observations(counts_of(stats.poisson(1), 500).clip(0, 3)).counts
    fit = dc.fit_sklar(
        dc.Table(counts, labels=[[0, 1, 2, last]] * 2), "gaussian", margins="poisson"
    )
    assert fit.df == 16 - 1 - 3 and fit.pmf.sum() == pytest.approx(1)
    assert ("read as 3 or more" in fit.summary()) == last.endswith("7")


def test_a_table_pooled_by_the_package_adds_no_cells():
    table = dc.Table.from_observations(counts_of(stats.poisson(1), 500)).pool(min_count=5)
    assert dc.fit_sklar(table, "gaussian", margins="poisson").df == table.counts.size - 4


def test_a_copula_pmf_of_unbounded_counts_warns():
    rows = counts_of(stats.nbinom(2, 0.5), 1000)
    table = dc.Table.from_observations(rows)
    for call in (
        lambda: dc.fit(table, "gaussian"),
        lambda: dc.compare(table, ["frank", "gaussian"]),
        lambda: dc.pairwise(rows, model="copula_pmf"),
    ):
        with pytest.warns(dc.DataWarning, match="no upper bound.*fit_sklar") as seen:
            assert "no upper bound" in call().summary()
        assert len(seen) == 1
    assert dc.fit_sklar(table, "gaussian").converged
    assert dc.fit(dc.Table.from_observations(rows.clip(0, 5)), "gaussian").converged


@pytest.mark.parametrize(
    ("margin", "least", "most"),
    [
        (stats.nbinom(2, 0.5), 0.9, 1),
        (stats.poisson(2), 0.8, 1),
        (stats.poisson(20), 0.9, 1),
        (stats.binom(9, 0.5), 0, 0.01),
        (stats.binom(4, 0.35), 0, 0.02),
        (stats.binom(6, 0.2, loc=1), 0, 0),
        (stats.randint(0, 40), 0, 0.01),
    ],
)
def test_how_often_a_margin_looks_unbounded(margin, least, most):
    samples = [np.unique(x, return_counts=True) for x in margin.rvs((300, 1000), random_state=0)]
    assert least <= np.mean([looks_unbounded(x.tolist(), totals) for x, totals in samples]) <= most


@pytest.mark.parametrize(
    ("entry", "option"),
    [(dc.fit, {"support": TABLE > 0}), (dc.fit_sklar, {"cov": np.eye(9) / 1e4})],
)
def test_an_unlabelled_option_cannot_follow_a_frame_that_was_sorted(entry, option):
    scrambled = pd.DataFrame(TABLE, [1, 2, 3], [1, 2, 3])[[3, 1, 2]]
    with pytest.raises(dc.InputError, match=r"order of .* is in doubt"):
        entry(scrambled, "frank", **option)


def test_a_test_of_independence_says_when_it_rests_on_the_margins():
    assert (
        "parametric margins"
        in dc.fit_sklar(TABLE, "frank", margins="poisson").independence_test().summary()
    )
    with pytest.raises(dc.InputError, match="empirical"):
        dc.fit_sklar(TABLE, "frank", margins="poisson", cov="robust").independence_test()
    plain, robust = (dc.fit(TABLE, "frank", cov=x).independence_test() for x in (None, "robust"))
    assert plain.pvalue == robust.pvalue and not plain.notes
