import json
import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from populations import draw, glued
from scipy.optimize import differential_evolution, minimize
from scipy.stats import binom, chi2, poisson

import discretecopula as dc

METHODS = ["ml", "mpl", "yule", "gamma", "tau", "divergence"]
SMALL = [[30, 14, 6], [12, 25, 13], [5, 15, 28]]


@pytest.mark.parametrize("movers_only", [False, True])
def test_goodman_is_a_log_linear_model(mobility, movers_only):
    cells = ~np.eye(8, dtype=bool) | (not movers_only)
    i, j = np.nonzero(cells)
    design = np.column_stack([i * j, np.eye(8)[i], np.eye(8)[j, 1:]])
    peer = sm.GLM(mobility.counts[cells], design, sm.families.Poisson()).fit(tol=1e-12)
    fit = dc.fit(mobility.restrict(cells), "goodman", support=cells)
    found = [np.log(fit.params[0]), fit.stderr[0] / fit.params[0], fit.deviance, fit.df]
    assert found == pytest.approx([peer.params[0], peer.bse[0], peer.deviance, peer.df_resid], 1e-6)
    np.testing.assert_allclose(fit.residuals()[cells], peer.resid_pearson, atol=1e-6)
    test = dc.gof_test(fit, groups=None)
    assert test.pvalue == pytest.approx(chi2.sf(peer.pearson_chi2, peer.df_resid), rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_recovers_an_exact_table(method):
    p = glued(dc.get_family("joe_90")(2.5), (4, 6), "linear")
    assert dc.fit(np.rint(1e11 * p), "joe_90", method=method).params[0] == pytest.approx(2.5, 1e-6)


@pytest.mark.parametrize("method", ["ml", "mpl"])
@pytest.mark.parametrize(("name", "theta"), [("bb1", [0.8, 1.6]), ("student", [-0.4, 3.5])])
def test_two_parameters(method, name, theta):
    counts = np.rint(1e10 * glued(dc.get_family(name)(theta), (5, 5), "linear"))
    fit = dc.fit(counts, name, method=method)
    assert fit.params == pytest.approx(theta, 1e-5) and np.linalg.eigvalsh(fit.cov)[0] > 0


@settings(max_examples=15)
@given(arrays(int, (3, 4), elements=st.integers(1, 60)))
def test_reflecting_the_table_reflects_the_family(counts):
    fit = dc.fit(counts, "gumbel")
    for name, table in [("gumbel_90", counts[::-1]), ("survival_gumbel", counts[::-1, ::-1].T)]:
        assert dc.fit(table, name).loglik == pytest.approx(fit.loglik, abs=1e-7)
    assert fit.converged and fit.loglik >= dc.fit(counts, "independence").loglik - 1e-9
    np.testing.assert_allclose(fit.fitted_counts.sum(axis=0), counts.sum(axis=0))


def test_empty_categories_keep_their_place():
    counts = np.insert(np.insert(SMALL, 1, 0, axis=0), 3, 0, axis=1)
    fit = dc.fit(counts, "frank")
    assert fit.converged and fit.df == 3 and not fit.pmf[1].any() and "empty" in fit.notes[0]
    nearly = dc.fit(counts * 10**8 + 1, "frank")
    assert fit.params[0] == pytest.approx(nearly.params[0], rel=1e-5)
    assert 0 < dc.gof_test(fit).pvalue <= 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "turn", "end"), [("gumbel", -1, 1), ("fgm", 1, 1), ("galambos", -1, 0)]
)
def test_out_of_range_is_flagged(mobility, method, name, turn, end):
    fit = dc.fit(mobility.counts[::turn], name, method=method)
    assert (fit.params[0], fit.at_boundary, fit.converged) == (end, True, True)
    assert np.isnan(fit.stderr[0]) and "boundary" in fit.summary()
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["stderr"] == [None]


def test_likelihood_interval_ends_where_the_deviance_says(mobility):
    fit = dc.fit(mobility, "clayton")
    margins = [mobility.counts.sum(axis=1), mobility.counts.sum(axis=0)]
    for end in fit.confidence_interval(0.9):
        pmf = dc.project(fit.family(end).discretize((8, 8)), margins).pmf
        drop = fit.loglik - (mobility.counts * np.log(pmf)).sum()
        assert 2 * drop == pytest.approx(chi2.ppf(0.9, 1), abs=1e-5)


def test_parametric_margins_against_a_general_optimiser():
    def model(theta, p, mean):
        tail = poisson.pmf(range(5), mean)
        margins = [binom.pmf(range(4), 3, p), tail / tail.sum()]
        return dc.project(dc.get_family("frank")(theta).discretize((4, 5)), margins).pmf

    counts = draw(model(4, 0.4, 1.5), 800, 1, 5)[0]
    best = minimize(
        lambda x: -(counts * np.log(model(*x))).sum(), [4, 0.4, 1.5], method="Nelder-Mead", tol=1e-7
    )
    joint, staged = (
        dc.fit(counts, "frank", margins=("binomial", "poisson"), joint=x) for x in (True, False)
    )
    assert [*joint.params, *map(float, joint.margin_params)] == pytest.approx(best.x, 1e-5)
    assert float(staged.margin_params[0]) == pytest.approx(counts.sum(axis=1) @ range(4) / 2400)
    assert (joint.n_params, joint.df) == (3, 16) and staged.loglik < joint.loglik


def test_a_fit_survives_pickling(mobility):
    fit = dc.fit(mobility, "survival_gumbel")
    assert dc.gof_test(pickle.loads(pickle.dumps(fit))).pvalue == dc.gof_test(fit).pvalue


def test_the_bootstrap_is_seeded():
    fit = dc.fit(SMALL, "frank")
    runs = [dc.gof_test(fit, method="bootstrap", n_resamples=499, rng=x).pvalue for x in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize("name", ["bb1", "student"])
def test_merged_climbs_reach_the_peak_that_a_general_optimiser_finds(mobility, name):
    def loss(theta):
        pmf = dc.JointDistribution(dc.get_family(name)(*theta), mobility).pmf(cells)
        return -mobility.counts.ravel() @ np.log(pmf)

    cells = np.indices((8, 8)).reshape(2, -1).T + 1
    start = {"bb1": [0.3, 1.3], "student": [0.4, 10]}[name]
    best = minimize(loss, start, method="Nelder-Mead", tol=1e-6)
    fit = dc.fit_sklar(mobility, name)
    assert fit.converged and fit.params == pytest.approx(best.x, rel=1e-4)


@pytest.mark.parametrize("entry", [dc.analyze, dc.copula_pmf, dc.compare, dc.independence_test])
@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ([[1, -2], [3, 4]], "negative"),
        ([[1, np.nan], [3, 4]], "NaN"),
        ([[1, np.inf], [3, 4]], "infinite"),
        ([[1, 2, 3]], "categor"),
        ([[5, 7], [0, 0]], "categor"),
        ([[0, 0], [0, 0]], "empty"),
    ],
)
def test_bad_tables_name_the_cause(entry, table, cause):
    with pytest.raises(ValueError, match=cause):
        entry(table)


@pytest.mark.parametrize(
    ("family", "options", "cause"),
    [
        ("gumble", {}, "Did you mean 'gumbel'"),
        ("frank", {"method": "mle"}, "Unknown method"),
        ("bb1", {"method": "tau"}, "one parameter"),
        ("frank", {"smoothing": "margins"}, "takes no smoothing"),
        ("frank", {"method": "mpl", "margins": "binomial"}, "Parametric margins"),
        ("frank", {"joint": True}, "a parametric margin"),
        ("frank", {"divergence": 2}, 'method="divergence"'),
        ("frank", {"margins": "normal"}, "Unknown margin"),
        ("frank", {"support": np.ones((2, 2))}, "shape"),
        ("frechet_upper", {}, "no probability"),
    ],
)
def test_bad_options_name_the_cause(family, options, cause):
    with pytest.raises(dc.DiscreteCopulaError, match=cause):
        dc.fit(SMALL, family, **options)


def test_refusals(mobility):
    with pytest.raises(dc.IdentifiabilityError, match="only 1"):
        dc.fit([[30, 10], [12, 40]], "bb1")
    with pytest.raises(dc.IdentifiabilityError, match="degrees of freedom"):
        dc.gof_test(dc.fit([[30, 10], [12, 40]], "frank"))
    with pytest.raises(dc.InputError, match="2 cells are empty"):
        dc.fit(mobility, "frank", method="divergence", divergence="chi2")


@pytest.mark.parametrize("gamma", [-1, 0.5, 1.5])
def test_minimum_divergence_against_its_definition(gamma):
    p = np.array(SMALL) / np.sum(SMALL)

    def divergence(theta):
        u = dc.get_family("clayton")(theta).discretize((3, 3))
        x = dc.project(u, [p.sum(axis=1), p.sum(axis=0)]).pmf / p
        return (p * (x**gamma - gamma * x + gamma - 1)).sum() / (gamma * (gamma - 1))

    best = minimize(divergence, 1, method="Nelder-Mead", tol=1e-9).x
    found = dc.fit(SMALL, "clayton", method="divergence", divergence=gamma)
    assert found.params == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("name", ["clayton", "survival_clayton"])
def test_a_narrow_peak_between_two_kinks_is_found(name):
    counts = np.zeros((10, 10), int)
    counts[1:8, 1:9] = [
        [0, 0, 0, 0, 0, 1, 0, 0],
        [0, 1, 0, 1, 2, 2, 1, 1],
        [0, 2, 2, 4, 2, 0, 0, 0],
        [1, 2, 7, 5, 8, 2, 3, 0],
        [0, 1, 2, 6, 8, 5, 1, 2],
        [1, 1, 5, 5, 6, 3, 0, 1],
        [0, 0, 0, 0, 3, 3, 0, 0],
    ]
    margins = [counts.sum(axis=1) / counts.sum(), counts.sum(axis=0) / counts.sum()]

    def loglik(theta):
        pmf = dc.project(dc.get_family("clayton")(theta).discretize((10, 10)), margins).pmf
        return counts[counts > 0] @ np.log(pmf[counts > 0])

    thetas = np.arange(-0.52, 0.5, 0.01)  # there is a lower, broad peak at 0.16
    values = [*map(loglik, thetas)]
    fit = dc.fit(counts if name == "clayton" else counts[::-1, ::-1], name)
    assert fit.converged and fit.loglik >= max(values)
    assert fit.params[0] == pytest.approx(thetas[np.argmax(values)], abs=0.01)


def test_the_far_peak_of_an_asymmetric_family_is_found():
    counts = np.array(
        [[6, 10, 4, 4, 3], [3, 10, 8, 6, 4], [6, 15, 6, 11, 8], [1, 3, 2, 9, 5], [1, 2, 3, 1, 19]]
    )
    u, v = np.ix_(*(counts.sum(axis=k).cumsum() / counts.sum() for k in (1, 0)))

    def loss(x):
        theta, a, b = np.exp(x[0]), x[1], x[2]
        clayton = (u ** (-a * theta) + v ** (-b * theta) - 1) ** (-1 / theta)
        cdf = np.pad(u ** (1 - a) * v ** (1 - b) * clayton, (1, 0))
        return -(counts * np.log(np.diff(np.diff(cdf), axis=0).clip(1e-300))).sum()

    box = [(-2, np.log(200)), (0.01, 1), (0.01, 1)]  # there is a lower peak at θ = 19
    best = differential_evolution(loss, box, popsize=40, tol=1e-9, rng=0)
    fit = dc.fit_sklar(counts, "khoudraji_clayton")
    assert fit.converged and fit.at_boundary
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-5)


@pytest.mark.parametrize("entry", [dc.fit, dc.fit_sklar])
def test_a_large_table_says_that_its_search_was_narrow(entry, mobility):
    family = dc.get_family("khoudraji_gumbel")
    large = entry(np.round(1e8 * family(2, 0.7, 0.9).discretize((51, 51))), family)
    assert large.params == pytest.approx([2, 0.7, 0.9], rel=1e-3)
    assert "moderate starts" in str(large.notes)
    assert "moderate starts" not in str(entry(mobility, family).notes)
