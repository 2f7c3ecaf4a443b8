"""Every combination of cell model, margins, criterion and sampling, against refits and definitions."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from populations import lattice
from scipy.optimize import minimize
from scipy.special import ndtr, softmax, xlogy
from scipy.stats import multivariate_normal

import discretecopula as dc
from discretecopula.counts.fitting import sklar_estimator
from discretecopula.inference.options import estimator_for
from discretecopula.inference.sampling import FitStack, Sampling, Sandwich

MISFIT = np.array([[60, 25, 18], [30, 75, 20], [9, 22, 31], [14, 6, 12]])
CARELESS = np.array(
    [
        [14, 13, 21, 9, 201],
        [4, 11, 38, 20, 2],
        [15, 22, 101, 51, 4],
        [17, 21, 165, 75, 22],
        [1, 9, 76, 60, 28],
    ]
)
BUILDERS = {dc.fit: estimator_for, dc.fit_sklar: sklar_estimator}
OPTIONS = [
    {},
    {"margins": ("poisson", "empirical")},
    {"margins": ("poisson", "empirical"), "joint": True},
    {"method": "divergence"},
    {"method": "divergence", "divergence": -1, "margins": "binomial"},
    {"method": "divergence", "joint": True},
    {"method": "robust"},
    {"method": "robust", "c": 0.2, "margins": ("empirical", "binomial")},
]
EVERY = [(entry, options) for entry in BUILDERS for options in OPTIONS]
EVERY += [(dc.fit, {"method": "robust", "support": MISFIT != 14}), (dc.fit_sklar, {"joint": True})]


def refitted_stderr(estimator, counts):
    """The infinitesimal jackknife: add a little to each cell in turn, and refit."""
    occupied = np.flatnonzero(counts)
    nudges = 1e-2 * np.eye(counts.size)[occupied].reshape(-1, *counts.shape)
    near = estimator.solve(counts[None] + 0.0).z[0]
    ends = [
        estimator.parameters(estimator.solve(counts + x, near).z)[0][:, 0]
        for x in (nudges, -nudges)
    ]
    return np.sqrt(counts.flat[occupied] @ ((ends[0] - ends[1]) / 2e-2) ** 2)


@pytest.mark.parametrize(("entry", "options"), EVERY)
def test_robust_standard_errors_against_refits(entry, options):
    table = dc.Table(MISFIT * options.get("support", 1))
    fit, estimator = (
        entry(table, "frank", cov="robust", **options),
        BUILDERS[entry](table, dc.get_family("frank"), **options),
    )
    assert fit.stderr[0] == pytest.approx(
        refitted_stderr(estimator, estimator.embed(table.counts)), rel=2e-3
    )
    assert entry(table, "frank", **options).robust_stderr == pytest.approx(fit.stderr)
    stored = pickle.loads(pickle.dumps(fit))
    assert dc.gof_test(stored).pvalue == pytest.approx(dc.gof_test(fit).pvalue, rel=1e-6)


@pytest.mark.parametrize(
    "options", [{}, {"margins": "poisson"}, {"joint": True}, {"method": "robust"}]
)
def test_a_given_covariance_in_fit_sklar(options):
    counts = np.insert(MISFIT, 2, 0, axis=0)  # the model's categories are not the table's
    p = counts.ravel() / counts.sum()
    doubled = 2 * (np.diag(p) - np.outer(p, p)) / counts.sum()
    given, robust = (dc.fit_sklar(counts, "frank", cov=x, **options) for x in (doubled, "robust"))
    assert (
        given.stderr == pytest.approx(np.sqrt(2) * robust.stderr) and "supplied" in given.summary()
    )
    with pytest.raises(dc.InputError, match="independent observations"):
        given.independence_test()


@pytest.mark.parametrize("build", BUILDERS.values())
def test_the_shared_code_takes_three_axes(build):
    family = dc.get_family("gumbel")
    counts = np.random.default_rng(0).multinomial(
        900, family(1.5, dim=3).discretize((3, 2, 3)).ravel()
    )
    counts = counts.reshape(3, 2, 3)
    estimator = build(dc.Table(counts), family)
    solution = estimator.solve(counts[None] + 0.0)
    stderr = np.sqrt(FitStack(estimator, Sandwich(), counts[None], solution).covariance().item())
    exact = estimator.solve(family(1.5, dim=3).discretize((3, 2, 3))[None])
    assert estimator.parameters(exact.z)[0].item() == pytest.approx(1.5)
    assert stderr == pytest.approx(refitted_stderr(estimator, counts), rel=1e-3)


@settings(max_examples=8)
@given(arrays(int, (3, 3, 3), elements=st.integers(1, 40)), st.sampled_from(list(BUILDERS)))
def test_a_stack_gives_each_tables_own_standard_error(stack, entry):
    estimator = BUILDERS[entry](dc.Table(stack[0]), dc.get_family("gumbel"))
    found = FitStack(estimator, Sampling(), stack, estimator.solve(stack + 0.0)).covariance()
    single = [entry(counts, "gumbel").cov for counts in stack]
    np.testing.assert_allclose(found, single, rtol=1e-4)


def test_the_robust_polychoric_against_its_definition():
    def loss(x):
        rows, columns = (np.r_[-9, np.sort(part), 9] for part in (x[1:5], x[5:]))
        corners = np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1)
        p = np.diff(np.diff(multivariate_normal(cov=[[1, x[0]], [x[0], 1]]).cdf(corners)), axis=0)
        z = CARELESS / CARELESS.sum() / p
        return (p * np.where(z <= 1.6, xlogy(z, z), z * (np.log(1.6) + 1) - 1.6)).sum()

    fit = dc.fit_sklar(CARELESS, "gaussian", method="robust")
    assert fit.params[0] == pytest.approx(0.31693, abs=1e-5)
    best = minimize(loss, [0.3, -1.5, -1, 0, 1, -1.5, -1, 0.3, 1.2], method="SLSQP", tol=1e-12).x
    assert fit.params[0] == pytest.approx(best[0], abs=2e-3)
    assert fit.pmf.sum(axis=1).cumsum()[:-1] == pytest.approx(ndtr(best[1:5]), abs=2e-3)
    assert (
        np.unravel_index(fit.discounted.argmax(), (5, 5)) == (0, 4) and "(0, 4) 19" in fit.summary()
    )


def test_the_robust_copula_pmf_against_its_definition():
    def loss(x):
        margins = [softmax(np.r_[0, part]) for part in (x[1:5], x[5:])]
        p = dc.project(dc.get_family("frank")(x[0]).discretize((5, 5)), margins).pmf
        z = CARELESS / CARELESS.sum() / p
        return (p * np.where(z <= 1.6, xlogy(z, z), z * (np.log(1.6) + 1) - 1.6)).sum()

    best = minimize(loss, np.r_[2, np.zeros(8)], method="BFGS", tol=1e-8).x
    assert dc.fit(CARELESS, "frank", method="robust").params[0] == pytest.approx(best[0], abs=2e-3)


@pytest.mark.parametrize("entry", BUILDERS)
def test_a_large_c_is_the_joint_likelihood(entry):
    joint = entry(CARELESS, "frank", joint=entry is dc.fit_sklar)
    fit = entry(
        np.insert(CARELESS, 5, 0, axis=0) if entry is dc.fit_sklar else CARELESS,
        "frank",
        method="robust",
        c=1e6,
    )
    assert [*fit.params, fit.aic, fit.df] == pytest.approx(
        [*joint.params, joint.aic, joint.df], 1e-6
    )
    assert not fit.discounted.any()


def test_a_robust_fit_keeps_an_empty_category_in_the_grid():
    counts = np.insert(CARELESS, 2, 0, axis=1)
    fit = dc.fit(counts, "frank", method="robust")
    assert fit.converged and not fit.pmf[:, 2].any() and fit.df == 15 and fit.stderr[0] > 0


@pytest.mark.parametrize("gamma", [-1, 0.5, 1.5])
def test_a_divergence_in_fit_sklar_against_its_definition(gamma):
    p = MISFIT / MISFIT.sum()

    def loss(theta):
        margins = [p.sum(axis=1), p.sum(axis=0)]
        x = dc.JointDistribution(dc.get_family("frank")(theta), margins).pmf(lattice(4, 3)) / p
        return (p * (x**gamma - gamma * x + gamma - 1)).sum() / (gamma * (gamma - 1))

    found = dc.fit_sklar(MISFIT, "frank", method="divergence", divergence=gamma)
    assert found.params == pytest.approx(
        minimize(loss, 1, method="Nelder-Mead", tol=1e-7).x, abs=1e-5
    )


@pytest.mark.parametrize("entry", BUILDERS)
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cov": "sandwich"}, "Unknown cov"),
        ({"cov": np.eye(3)}, "shape"),
        ({"c": 0.5}, 'method="robust"'),
        ({"method": "robust", "c": 0}, "positive"),
        ({"method": "robust", "c": "0.6"}, "positive"),
        ({"method": "robust", "divergence": 1}, 'method="divergence"'),
        ({"method": None}, "Unknown method"),
        ({"joint": "False"}, "True or False"),
        ({"margins": None}, "one name"),
        ({"margins": ["poisson"]}, "one name"),
    ],
)
def test_bad_options_name_the_cause(entry, options, cause):
    with pytest.raises(dc.InputError, match=cause):
        entry(MISFIT, "frank", **options)


@pytest.mark.parametrize("entry", [dc.fit, dc.fit_sklar])
def test_the_stated_bias_of_a_divergence_is_the_simulated_one(entry):
    sparse = [[21, 9, 3, 0], [12, 30, 14, 2], [2, 15, 33, 10], [1, 3, 11, 24]]
    fit = entry(sparse, "frank", method="divergence")
    shift = fit.confidence_interval().low - fit.confidence_interval(method="debiased").low
    draws = np.random.default_rng(0).multinomial(190, fit.pmf.ravel(), 4000).reshape(-1, 4, 4)
    estimates = []
    for method in ("divergence", "ml"):  # the likelihood's own small bias is not the criterion's
        estimator = entry(sparse, "frank", method=method)._workings.estimator
        estimates.append(estimator.parameters(estimator.solve(1.0 * draws).z)[0][:, 0].mean())
    assert shift == pytest.approx(estimates[0] - estimates[1], rel=0.2)
    assert f"bias theta by about {shift[0]:+.2g}" in fit.summary()
    assert "bias" not in entry(100 * MISFIT, "frank", method="divergence").summary()


@pytest.mark.parametrize(
    "options", [{}, {"method": "robust"}, {"method": "divergence", "divergence": -1}]
)
def test_only_a_known_bias_is_taken_off(options):
    with pytest.raises(ValueError, match="0 < γ < 1"):
        dc.fit_sklar(MISFIT, "frank", **options).confidence_interval(method="debiased")
