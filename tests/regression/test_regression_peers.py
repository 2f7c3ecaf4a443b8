"""`regress` against statsmodels, R and `fit_sklar`.

The values from R are those of VGAM, MASS and survey, on the first 3,000 RAND rows as `people` has them.
"""

import warnings

import numpy as np
import pytest
import regression_samples as samples
from numpy.testing import assert_allclose
from scipy import stats

import discretecopula as dc

pytestmark = pytest.mark.filterwarnings("ignore:.*varies more than")
DESIGN = dc.Design(weights="w", strata="stratum", clusters="psu", fpc="fpc")
ANY = ["I(visits > 0) ~ age + female", "I(admissions > 0) ~ age + female"]


@pytest.fixture(scope="module")
def people():
    rows = dc.datasets.rand_health()[:3000]
    return rows.assign(
        w=1 + rows.person % 3 + rows.female,
        stratum=rows.person % 4,
        psu=rows.person % 40,
        fpc=30,
        age=rows.age.where(rows.index % 17 > 0),
    )


def test_the_bivariate_probit_is_vgams_binom2_rho(people):
    model = dc.regress(people, ANY, "gaussian", margins="probit", dependence="~ age + female")
    assert model.loglik == pytest.approx(-2356.64666, abs=1e-3)
    assert_allclose(2 * model.params[6:], [0.48492, 0.012509, -0.011605], atol=2e-3)
    assert "atanh(rho) ~ age + female" in model.summary()


def test_logits_with_placketts_copula_are_vgams_binom2_or(people):
    model = dc.regress(people, ANY, "plackett", margins="logit", dependence="~ age + female")
    assert model.loglik == pytest.approx(-2356.91857, abs=1e-5)
    theirs = [0.730849, 0.002656, 0.541872, -3.401345, 0.024008, 0.534712]
    assert_allclose(model.params, [*theirs, 1.025093, 0.021796, -0.033358], atol=1e-4)


def test_a_design_gives_the_errors_of_svyglm(people):
    formulas = ["visits ~ age + female", "I(admissions > 0) ~ age"]
    options = {"margins": ["poisson", "logit"], "exposure": "time", "design": DESIGN}
    model = dc.regress(people, formulas, "independence", **options)
    assert_allclose(model.params, [0.6394288, 0.01345129, 0.3023576, -3.047946, 0.02522474], 1e-5)
    assert_allclose(model.stderr, [0.08352818, 0.00231044, 0.074935, 0.1270112, 0.00361369], 1e-4)
    assert (model.design_df, model.dropped) == (36, 177)


def test_ordinal_margins_are_those_of_svyolr_and_polr(people):
    def fit(link):
        formulas = ["health ~ age + female", "coin ~ 1"]
        rows = people.assign(coin=people.index % 2)
        return dc.regress(rows, formulas, "independence", margins=link, design=DESIGN)

    logit = fit("logit")
    assert_allclose(logit.params[:5], [-0.029758, -0.304386, -5.521339, -3.747286, -0.955622], 1e-4)
    assert_allclose(logit.stderr[:5], [0.003707, 0.145662, 0.29134, 0.197238, 0.14075], 1e-2)
    polr = [-0.01998809, -0.2524393, -5.148477, -3.424614, -1.060027]
    assert_allclose(fit("cloglog").params[:5], polr, 1e-5)


def test_a_design_gives_the_errors_of_svytotal_for_the_dependence(people):
    """In R: pbivnorm for the likelihood, numDeriv for its influence values, and then svytotal."""
    formulas = ["I(visits > 0) ~ age", "I(admissions > 0) ~ age"]
    options = {"margins": "probit", "dependence": "~ female", "design": DESIGN}
    model = dc.regress(people, formulas, "gaussian", **options)
    assert_allclose(model.params[4:], [0.4614202, 0.0076456], atol=1e-5)
    theirs = [0.0513894, 0.00170972, 0.05980144, 0.00180774, 0.07426054, 0.08581662]
    assert_allclose(model.stderr, theirs, 1e-4)


def peer_fit(margin, y, x, time, cov):
    sm = pytest.importorskip("statsmodels.api")
    from statsmodels.discrete.truncated_model import TruncatedLFNegativeBinomialP

    link = sm.families.Binomial(sm.families.links.CLogLog())
    model = {
        "probit": lambda: sm.Probit(y, x),
        "logit": lambda: sm.Logit(y, x),
        "cloglog": lambda: sm.GLM(y, x, link),
        "poisson": lambda: sm.Poisson(y, x, exposure=time),
        "negative_binomial": lambda: sm.NegativeBinomial(y, x, exposure=time),
        "zero_inflated_poisson": lambda: sm.ZeroInflatedPoisson(y, x, x, exposure=time),
        "zero_inflated_negative_binomial": lambda: sm.ZeroInflatedNegativeBinomialP(
            y, x, x, exposure=time
        ),
        "truncated": lambda: TruncatedLFNegativeBinomialP(y, x),
    }[margin]()
    with warnings.catch_warnings(action="ignore"):
        return model.fit(method="bfgs", gtol=1e-9, maxiter=500, disp=0, cov_type=cov)


@pytest.fixture(scope="module")
def counts():
    return samples.inflated_pair(np.random.default_rng(0), 400).assign(coin=np.arange(400) % 2)


COIN = 400 * np.log(0.5)


@pytest.mark.parametrize("cov", ["model", "robust"])
@pytest.mark.parametrize("margin", ["probit", "logit", "cloglog", "poisson", "negative_binomial"])
def test_independence_gives_the_separate_fits_of_statsmodels(counts, margin, cov):
    time = None if margin in ("probit", "logit", "cloglog") else "time"
    rows = counts if time else counts.assign(a=1.0 * (counts.a > 2))
    options = {"margins": [margin, "logit"], "exposure": time, "cov": cov}
    ours = dc.regress(rows, ["a ~ x", "coin ~ 1"], "independence", **options)
    x = np.c_[np.ones(400), rows.x]
    theirs = peer_fit(
        margin, rows.a.values, x, rows.time, "HC0" if cov == "robust" else "nonrobust"
    )
    assert ours.loglik - COIN == pytest.approx(theirs.llf, abs=1e-6)
    assert_allclose(ours.params[:2], theirs.params[:2], atol=1e-5)
    assert_allclose(ours.stderr[:2], theirs.bse[:2], 1e-4)


@pytest.mark.parametrize("margin", ["zero_inflated_poisson", "zero_inflated_negative_binomial"])
def test_inflated_margins_are_those_of_statsmodels(counts, margin):
    options = {"margins": [margin, "logit"], "exposure": "time", "zeros": "~ x"}
    ours = dc.regress(counts, ["a ~ x", "coin ~ 1"], "independence", **options)
    x = np.c_[np.ones(400), counts.x]
    theirs = peer_fit(margin, counts.a.values, x, counts.time.values, "nonrobust")
    assert ours.loglik - COIN == pytest.approx(theirs.llf, abs=1e-6)
    assert_allclose(ours.params[[-3, -2, 0, 1]], theirs.params[:4], atol=1e-4)


def test_a_hurdle_is_a_logit_and_a_truncated_count(counts):
    margins = ["hurdle_negative_binomial", "logit"]
    ours = dc.regress(counts, ["a ~ x", "coin ~ 1"], "independence", margins=margins)
    x, y = np.c_[np.ones(400), counts.x], counts.a.values
    parts = [peer_fit(*own, x, None, "nonrobust") for own in [("truncated", y), ("logit", y == 0)]]
    assert ours.loglik - COIN == pytest.approx(sum(x.llf for x in parts), abs=1e-6)
    assert_allclose(ours.stderr[[0, 1, 3, 4]], np.r_[parts[0].bse[:2], parts[1].bse], 1e-3)


@pytest.mark.parametrize("family", ["gaussian", "frank", "survival_gumbel"])
@pytest.mark.parametrize("kind", ["ordinal", "negative_binomial"])
def test_no_covariates_gives_the_joint_fit_of_the_table(counts, kind, family):
    rows = counts[["a", "b"]].clip(upper=3 if kind == "ordinal" else None)
    ours = dc.regress(rows, ["a ~ 1", "b ~ 1"], family, margins=kind.replace("ordinal", "logit"))
    margins = {} if kind == "ordinal" else {"margins": [kind] * 2}
    table = dc.Table.from_observations(rows)
    theirs = dc.fit_sklar(table, family, joint=True, **margins)
    assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-6)
    assert ours.params[-1] == pytest.approx(theirs.params[0], abs=1e-4)
    assert ours.stderr[-1] == pytest.approx(theirs.stderr[0], rel=0.05)


def test_a_symmetric_table_has_the_test_of_its_g_squared():
    cells = {"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "n": [30, 20, 20, 30]}
    theirs = stats.chi2_contingency([[30, 20], [20, 30]], False, "log-likelihood").pvalue
    for family, pvalue in [("frank", theirs), ("gumbel", theirs / 2), ("gumbel_90", 1)]:
        model = dc.regress(cells, ["a ~ 1", "b ~ 1"], family, margins="logit", weights="n")
        test = model.independence_test()
        assert test.pvalue == pytest.approx(pvalue)
        assert ("one sign only" in test.summary()) == (family != "frank")
    assert model.at_boundary and np.isnan(model.stderr[-1]) and model.converged
