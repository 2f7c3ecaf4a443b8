"""The batched code of the replications, against the public functions and against known tables."""

from pathlib import Path

import numpy as np
import pytest

import discretecopula as dc
from discretecopula.core.errors import ConvergenceWarning
from discretecopula.sample_copulas.validity import valid_probability
from discretecopula.studies.simulation import simulate
from experiments.agreement import beside, read_published, second_look, settings_of
from experiments.asymptotic import asymptotic_pvalues, fit_stack, rejects
from experiments.bootstrap import bootstrap_pvalues
from experiments.grids import grid_counts, is_valid
from experiments.scenarios import draw, estimates, population

pytestmark = pytest.mark.filterwarnings("ignore::discretecopula.core.errors.SmoothingWarning")

PUBLISHED = Path(__file__).parents[2] / "nbs" / "evidence" / "replications" / "published"
CORNERS = np.arange(25).reshape(5, 5)
CORNERS[:2, 3:], CORNERS[3:, :2] = -1, -2
TESTS = [
    pytest.param("clayton", "yule", None, id="yule"),
    pytest.param("gumbel", "yule", CORNERS, id="yule-pooled"),
    pytest.param("frank", "ml", "auto", id="ml-auto"),
    pytest.param("clayton", "ml", "auto", id="ml-auto-clayton"),
]


def tables(size=2):
    """Well-filled tables, and then sparse ones."""
    rng = np.random.default_rng(1)
    designs = [(0.33, "uniform", 400), (0.66, "binomial", 100)]
    return np.concatenate(
        [draw(rng, size, population("frank", tau, 5, 5, x)[1], n) for tau, x, n in designs]
    )


@pytest.mark.parametrize("method", ["yule", "gamma", "tau", "mpl", "ml"])
def test_the_estimates_are_those_of_fit(method):
    counts = tables()
    public = [dc.fit(table, "clayton", method=method).params[0] for table in counts]
    assert estimates(counts, "clayton", method) == pytest.approx(public, rel=1e-5)


@pytest.mark.parametrize(("family", "method", "groups"), TESTS)
def test_the_asymptotic_pvalues_are_those_of_gof_test(family, method, groups):
    counts = tables()
    public = [dc.gof_test(dc.fit(x, family, method=method), groups=groups).pvalue for x in counts]
    batched = asymptotic_pvalues(fit_stack(counts, family, method, groups), exact_within=1)
    assert batched == pytest.approx(public, rel=1e-4)


@pytest.mark.parametrize("rescaled", [False, True])
def test_screening_changes_no_decision(rescaled):
    fits = fit_stack(tables(30), "gumbel", "yule")
    exact = rejects(asymptotic_pvalues(fits, rescaled, exact_within=1))
    assert 0 < exact.mean() < 1
    assert (rejects(asymptotic_pvalues(fits, rescaled)) == exact).all()


@pytest.mark.parametrize(("family", "method", "groups"), TESTS)
def test_the_bootstrap_pvalues_are_those_of_gof_test(family, method, groups):
    for table in tables(1):
        fit = dc.fit(table.astype(int), family, method=method)
        public = dc.gof_test(fit, method="bootstrap", groups=groups, n_resamples=59, rng=2).pvalue
        fits = fit_stack(table[None], family, method, groups)
        (whole, failures), (stopped, _) = (
            bootstrap_pvalues(fits, np.random.default_rng(2).spawn(1)[0], 59, stop)
            for stop in (1, 0.05)
        )
        assert whole[0] == pytest.approx(public) and not failures.any()
        assert stopped <= whole and rejects(stopped) == rejects(whole)


def test_each_table_of_a_stack_gets_its_own_resamples():
    counts, rng = tables(), np.random.default_rng(3)
    together = bootstrap_pvalues(fit_stack(counts, "gumbel", "yule"), rng, 399, stop_above=1)[0]
    fits = [dc.fit(table.astype(int), "gumbel", method="yule") for table in counts]
    apart = [dc.gof_test(x, method="bootstrap", groups=None, n_resamples=399, rng=4) for x in fits]
    assert together == pytest.approx([test.pvalue for test in apart], abs=0.11)


def test_a_table_that_cannot_be_tested_is_a_failure():
    counts = np.array([[[1.0, 1, 0], [0, 1, 1], [1, 0, 1]], [[20, 9, 4], [9, 16, 9], [4, 9, 20]]])
    fits = fit_stack(counts, "frank", "ml", "auto")
    for pvalues in (asymptotic_pvalues(fits), bootstrap_pvalues(fits, np.random.default_rng(1))[0]):
        assert np.isnan(rejects(pvalues)).tolist() == [True, False]


def test_valid_matrices_are_as_common_as_the_exact_chance_says():
    counts = grid_counts(np.random.default_rng(1), 20_000, "independence", 3, 3, 5)
    assert is_valid(counts).mean() == pytest.approx(valid_probability(5, 3, dim=3), abs=0.01)


def test_failures_are_counted_beside_the_published_figures():
    def replicate(rng, size, n):
        return {"x": np.where(np.arange(size) < n, np.nan, rng.normal(size=size))}

    published = read_published("n,mean x,variance x\n0,0.00,1.00\n7,0.00,1.00")
    with pytest.warns(ConvergenceWarning):
        study = simulate(replicate, settings_of(published), batch_size=1000, rng=1)
    found = beside(study, published, runs=1000)
    assert found.failed.tolist() == [0, 7] and "Failed replicates: 7." in repr(found)
    assert second_look(replicate, published, found, runs=1000, rng=2) is None


def test_the_published_tables_have_one_row_for_each_setting():
    tables = {path.stem: read_published(path) for path in PUBLISHED.glob("*.csv")}
    assert all(table.index.is_unique for table in tables.values())
    assert [len(tables[x]) for x in ("estimators", "fit_tests", "pooled_tests")] == [54, 162, 48]
