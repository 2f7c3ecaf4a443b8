"""The likelihood, its derivatives and its invariants, against sums written from the definitions."""

import mpmath as mp
import numpy as np
import pytest
import regression_samples as samples
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from regression_samples import INFLATED, ORDINAL
from scipy import stats
from scipy.special import expit

import discretecopula as dc
from discretecopula.regression import estimation
from discretecopula.regression.counts import CountLaw
from discretecopula.regression.likelihood import Piece, RowLikelihood
from discretecopula.regression.links import CopulaLaw

pytestmark = pytest.mark.filterwarnings("ignore:.*varies more than")
COUNTS = samples.inflated_pair(np.random.default_rng(1), 200)
RATINGS = samples.ordinal_pair(np.random.default_rng(1), 200)


def plain_logs(rows, p):
    """The rows' log-likelihoods in the model of `inflated_pair`."""

    def a(y):
        share, mean = (
            expit(p[4] + p[5] * rows.g),
            rows.time * np.exp(p[0] + p[1] * rows.x + p[2] * rows.g),
        )
        return share * (y >= 0) + (1 - share) * stats.nbinom.cdf(y, p[3], p[3] / (p[3] + mean))

    def b(y):
        count = stats.poisson.cdf(y, rows.time * np.exp(p[6] + p[7] * rows.x))
        return expit(p[8]) * (y >= 0) + expit(-p[8]) * count

    def c(u, v):
        t = p[9] + p[10] * rows.x
        return -np.log1p(np.expm1(-t * u) * np.expm1(-t * v) / np.expm1(-t)) / t

    (u0, u1), (v0, v1) = (a(rows.a - 1), a(rows.a)), (b(rows.b - 1), b(rows.b))
    return np.log(c(u1, v1) - c(u0, v1) - c(u1, v0) + c(u0, v0))


def slopes(function, at, step=1e-4):
    return np.array(
        [(function(at + h) - function(at - h)) / (2 * step) for h in step * np.eye(len(at))]
    )


def test_the_maximum_and_both_covariances_are_those_of_the_plain_likelihood():
    options = {"family": "frank", "dependence": "~ x", **INFLATED}
    model, robust = (dc.regress(COUNTS, cov=cov, **options) for cov in ("model", "robust"))
    rows = COUNTS.to_records()
    scores = slopes(lambda p: plain_logs(rows, p), model.params)
    bend = slopes(lambda p: slopes(lambda q: plain_logs(rows, q).sum(), p), model.params)
    cov = np.linalg.inv(-bend)
    assert model.loglik == pytest.approx(plain_logs(rows, model.params).sum(), abs=1e-7)
    assert abs(scores.sum(axis=1) * model.stderr).max() < 1e-3
    assert_allclose(model.stderr, cov.diagonal() ** 0.5, 1e-3)
    assert_allclose(robust.stderr, (cov @ scores @ scores.T @ cov).diagonal() ** 0.5, 1e-3)


def mixture(u, v, t):
    return u * v * (1 + t * (1 - u) * (1 - v) * (1 + u) / 2)


RANGE = {"theta": dc.Parameter(0, 1, independence=0)}
OWN = [
    dc.Family.from_cdf("own", mixture, RANGE),
    dc.Family.from_numerical_cdf("own", mixture, RANGE),
]
MARGINS = [
    ["hurdle_poisson", "cloglog"],
    ["probit", "hurdle_negative_binomial"],
    ["zero_inflated_negative_binomial", "poisson"],
]
FAMILIES = ["gaussian", "student", "clayton", "survival_gumbel", "joe_90", "plackett", "bb1", *OWN]


@pytest.mark.parametrize(("k", "family"), list(enumerate([*FAMILIES, dc.reflect(OWN[0], 270)])))
def test_scores_are_the_slopes_of_the_likelihood_in_any_family(k, family):
    from discretecopula.regression.problem import Problem, Specification

    family = dc.get_family(family)
    dependence = ["~ g", "1"][: len(family.space)]
    spec = Specification(family, ["a ~ x", "b ~ x"], MARGINS[k % 3], dependence)
    likelihood = Problem(spec, COUNTS[:40].assign(a=COUNTS.a % 4, b=COUNTS.b % 3)).likelihood
    z = estimation.joint_starts(likelihood, estimation.separate_fits(likelihood))[0] + 0.02
    z = z.clip(likelihood.bounds[0] + 0.01, likelihood.bounds[1] - 0.01)
    assert_allclose(likelihood.scores(z), slopes(likelihood.logs, z).T, atol=2e-5, rtol=1e-4)


def test_a_users_family_and_its_reflections_fit(own_registry):
    dc.register_family(OWN[0])
    fits = [dc.regress(RATINGS, family=x, **ORDINAL) for x in ("own", OWN[1])]
    turned = dc.regress(RATINGS.assign(a=-RATINGS.a), family="own_90", **ORDINAL)
    assert_allclose([fits[1].loglik, turned.loglik], fits[0].loglik, atol=1e-5)


EXACT = {
    "frank": (2, lambda u, v: -mp.log1p(mp.expm1(-2 * u) * mp.expm1(-2 * v) / mp.expm1(-2)) / 2),
    "clayton": (20, lambda u, v: (u**-20 + v**-20 - 1) ** (mp.mpf(-1) / 20)),
    "gumbel": (3, lambda u, v: mp.exp(-mp.cbrt(-(mp.log(u) ** 3) - mp.log(v) ** 3))),
}


@pytest.mark.parametrize("family", EXACT)
def test_tail_rows_keep_their_relative_accuracy(family):
    theta, cdf = EXACT[family]
    ys = np.array([[15, 15], [0, 30], [60, 1], [40, 45], [1, 9]])
    laws = [CountLaw("poisson"), CountLaw("poisson"), CopulaLaw(dc.get_family(family), [True])]
    pieces = [
        Piece(law, [np.ones((5, 1))], ys[:, k % 2], np.zeros(5)) for k, law in enumerate(laws)
    ]
    z = np.r_[np.log([2, 2]), laws[2].links[0].to_index(theta)]
    with mp.workdps(300):

        def corner(*y):
            return (
                cdf(*(mp.gammainc(int(k) + 1, 2, regularized=True) for k in y))
                if min(y) >= 0
                else 0
            )

        masses = [
            corner(a, b) - corner(a - 1, b) - corner(a, b - 1) + corner(a - 1, b - 1) for a, b in ys
        ]
        exact = [float(mp.log(x)) for x in masses]
    assert min(exact) < -100
    assert_allclose(RowLikelihood(pieces, np.ones(5)).logs(z), exact, rtol=0, atol=1e-7)


BASE = dc.regress(RATINGS, family="gaussian", dependence="~ x", **ORDINAL)


@settings(max_examples=10)
@given(st.floats(-9, 9), st.floats(-1e4, 1e4), st.randoms(use_true_random=False))
def test_units_origin_and_order_of_rows_do_not_matter(power, origin, random):
    rows = RATINGS.assign(x=(RATINGS.x + origin) * 10**power)
    rows = rows.sample(frac=1, random_state=random.randrange(99))
    model = dc.regress(rows, family="gaussian", dependence="~ x", **ORDINAL)
    own = [k for k, name in enumerate(model.param_names) if name.endswith(": x")]
    assert model.loglik == pytest.approx(BASE.loglik, abs=1e-7)
    assert_allclose(model.params[own] * 10**power, BASE.params[own], atol=1e-5)
    assert_allclose(model.stderr[own] * 10**power, BASE.stderr[own], 1e-4)
    assert_allclose(model.predict(rows).sort_index(), BASE.predict(), atol=1e-5)


def test_the_unit_of_exposure_moves_only_the_intercepts():
    years, seconds = (
        dc.regress(COUNTS.assign(time=COUNTS.time * unit), family="frank", **INFLATED)
        for unit in (1, 3e7)
    )
    assert_allclose(
        years.params - seconds.params, np.log(3e7) * np.isin(range(10), [0, 6]), atol=1e-4
    )


@pytest.mark.parametrize("cov", ["model", "robust"])
def test_frequencies_are_repeated_rows(cov):
    times = np.arange(200) % 3
    short = dc.regress(RATINGS, family="frank", weights=times, cov=cov, **ORDINAL)
    long = dc.regress(RATINGS.loc[RATINGS.index.repeat(times)], family="frank", cov=cov, **ORDINAL)
    for name in ("n", "loglik", "bic", "params", "stderr"):
        assert_allclose(getattr(short, name), getattr(long, name), atol=1e-5)
    assert_allclose(*(x.compare("gaussian").statistics for x in (short, long)), atol=1e-3)


def test_many_rows_are_summed_in_parts_to_the_same_fit():
    rows = samples.ordinal_pair(np.random.default_rng(2), 9000)
    model = dc.regress(rows, family="gaussian", dependence="~ x", **ORDINAL)
    assert abs((model.params - [*samples.ORDINAL_TRUTH, 0.4, 0.25]) / model.stderr).max() < 3.5


def test_vuongs_statistic_is_that_of_the_rows_probabilities():
    ranking = BASE.compare(["frank", "independence", "goodman"])
    own = (3 * RATINGS.a + RATINGS.b).to_numpy()
    logs = [np.log(x.pmf().to_numpy()[np.arange(200), own]) for x in ranking.fits]
    z = [(logs[0] - x).sum() / (200 * (logs[0] - x).var()) ** 0.5 for x in logs[1:]]
    assert_allclose(ranking.statistics[1:], z, 1e-6)
    assert_allclose(ranking.pvalues[1:], 2 * stats.norm.sf(z), 1e-6)
    assert ranking.to_frame().aic.is_monotonic_increasing and list(ranking.failures) == ["goodman"]
    assert ranking.fits[-1].family.name == "independence" and "too large" in ranking.summary()


def test_a_boundary_with_covariates_is_tested_against_a_constant():
    moving, fixed = (
        dc.regress(RATINGS, family="gumbel", dependence=x, **ORDINAL) for x in ("~ x", None)
    )
    assert moving.independence_test().pvalue == pytest.approx(fixed.independence_test().pvalue)
    assert BASE.independence_test().details["df"] == 2


def test_no_extra_zeros_gives_the_plain_margin_and_no_standard_error():
    rows = COUNTS.assign(a=np.random.default_rng(0).binomial(4, 0.4, 200))
    plain, inflated = (
        dc.regress(rows, ["a ~ x", "b ~ x"], "frank", margins=[x, "negative_binomial"])
        for x in ("poisson", "zero_inflated_negative_binomial")
    )
    assert inflated.loglik == pytest.approx(plain.loglik, abs=1e-3) and inflated.at_boundary
    lost = np.isnan(inflated.stderr)
    assert np.array(inflated.param_names)[lost].tolist() == ["a: size", "a zeros: Intercept"]
    assert_allclose(inflated.stderr[~lost], plain.stderr, 1e-3)


def test_a_search_that_is_cut_short_is_no_success(monkeypatch):
    maximise = estimation.maximise
    monkeypatch.setattr(estimation, "maximise", lambda *x, max_iter: maximise(*x, max_iter=1))
    with pytest.warns(dc.ConvergenceWarning):
        model = dc.regress(RATINGS, family="frank", **ORDINAL)
    assert not model.converged and "NOT CONVERGED" in model.summary()
    with pytest.raises(dc.ConvergenceError):
        model.independence_test()
