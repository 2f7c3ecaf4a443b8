"""Predictions against a table built with scipy from the reported parameters."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import regression_samples as samples
from numpy.testing import assert_allclose
from regression_samples import INFLATED, ORDINAL
from scipy import stats
from scipy.special import expit

import discretecopula as dc

ROWS = samples.inflated_pair(np.random.default_rng(3), 600)
NEW = pd.DataFrame({"x": [0.5], "g": [1], "time": [2.0]})
Y = np.arange(250)


@pytest.fixture(scope="module")
def model():
    return dc.regress(ROWS, family="frank", dependence="~ x", **INFLATED)


@pytest.fixture(scope="module")
def margins(model):
    p = model.params
    mean = 2 * np.exp(p[0] + p[1] / 2 + p[2])
    counts = stats.nbinom(p[3], p[3] / (p[3] + mean)), stats.poisson(2 * np.exp(p[6] + p[7] / 2))
    return list(zip(counts, expit([-p[4] - p[5], -p[8]]), strict=True))


@pytest.fixture(scope="module")
def table(model, margins):
    u, v = (np.r_[0, 1 - scale * law.sf(Y)] for law, scale in margins)
    t = model.params[9] + model.params[10] / 2
    cdf = -np.log1p(np.outer(np.expm1(-t * u), np.expm1(-t * v)) / np.expm1(-t)) / t
    return np.diff(np.diff(cdf, axis=0), axis=1)


def test_joint_marginal_and_conditional_probabilities(model, table):
    joint = model.pmf(NEW, upto=5).iloc[0].unstack(sort=False)
    assert_allclose(joint.iloc[:6, :6], table[:6, :6], atol=1e-12)
    assert joint.loc["6+", "6+"] == pytest.approx(table[6:, 6:].sum())
    assert_allclose(model.pmf(NEW, of="b", upto=5).iloc[0, :6], table.sum(axis=0)[:6])
    given = model.pmf(NEW, of="a", given={"b": 2}, upto=5).iloc[0]
    assert_allclose(given.iloc[:6], table[:6, 2] / table[:, 2].sum())
    found = model.probability(NEW, event={"a": (3, 7)}, given={"a": (None, 5), "b": (2, None)})
    assert found[0] == pytest.approx(table[3:6, 2:].sum() / table[:6, 2:].sum())


def test_expected_values(model, table):
    assert_allclose(model.predict(NEW).iloc[0], [Y @ table.sum(axis=1), Y @ table.sum(axis=0)])
    part = table[:, 4:] / table[:, 4:].sum()
    found = model.predict(NEW, given={"b": (4, None)}).iloc[0]
    assert_allclose(found, [Y @ part.sum(axis=1), Y[4:] @ part.sum(axis=0)])


def test_the_sum(model, table):
    sums = np.bincount(np.add.outer(Y, Y).ravel(), table.ravel())
    assert_allclose(model.sum_pmf(NEW, upto=20).iloc[0], [*sums[:21], sums[21:].sum()], atol=1e-12)


def test_a_far_tail_is_the_product_of_the_tails_and_the_density_in_the_corner(model, margins):
    t, tails = model.params[9] + model.params[10] / 2, [s * law.sf(119) for law, s in margins]
    found = model.probability(NEW, event={"a": (120, None), "b": (120, None)})[0]
    assert 0 < found < 1e-100
    assert found == pytest.approx(np.prod(tails) * t / -np.expm1(-t), rel=1e-6, abs=0)


def test_simulated_pairs_follow_the_table(model, table):
    drawn = model.sample(NEW.loc[[0] * 3000], rng=0).clip(upper=4)
    seen, expected = pd.crosstab(drawn.a.values, drawn.b.values), np.zeros((5, 5))
    np.add.at(expected, np.ix_(Y.clip(0, 4), Y.clip(0, 4)), 3000 * table)
    assert stats.chisquare(seen.values.ravel(), expected.ravel()).pvalue > 0.01


def test_tau_and_its_interval(model):
    weights, tau = np.array([1, 0.5]), dc.get_family("frank")
    theta, half = (
        weights @ model.params[9:],
        1.959964 * (weights @ model.cov[9:, 9:] @ weights) ** 0.5,
    )
    found = model.tau({"x": [0.5]}).iloc[0]
    assert_allclose(
        found[["tau", "low", "high"]], [tau(theta + s * half).tau() for s in (0, -1, 1)], 1e-6
    )
    assert found.stderr == pytest.approx((found.high - found.low) / 3.92, rel=0.01)


def test_residuals_are_normal_under_the_model_only(model):
    marginal, conditional = (model.residuals(kind=x, rng=0) for x in ("marginal", "conditional"))
    assert (
        min(stats.kstest(x[k], "norm").pvalue for x in (marginal, conditional) for k in "ab") > 0.01
    )
    assert marginal.corr().iloc[0, 1] > 0.25 and abs(conditional.corr().iloc[0, 1]) < 0.1
    with pytest.warns(dc.DataWarning, match="'a' varies more than its poisson"):
        wrong = dc.regress(ROWS, ["a ~ x", "g ~ 1"], "frank", margins=["poisson", "logit"])
    assert stats.kstest(wrong.residuals(rng=0).a, "norm").pvalue < 1e-6 and not model.notes


def test_cells_and_their_plots(model):
    cells = model.cells()
    assert_allclose(cells[["observed", "expected"]].sum(), 600)
    assert cells.observed[0, 0] == ((ROWS.a == 0) & (ROWS.b == 0)).sum()
    assert cells.expected[0, 0] == pytest.approx(model.probability(event={"a": 0, "b": 0}).sum())
    points = model.plot().axes[0].collections[-1].get_offsets()
    assert_allclose(points, cells[["expected", "observed"]])
    assert model.plot(kind="residuals").axes


def test_ordinal_predictions_keep_their_labels():
    rows = samples.ordinal_pair(np.random.default_rng(0), 200)
    words = ["low", "<b>mid</b>", "top"]
    model = dc.regress(
        rows.assign(b=np.array(words)[rows.b]), family="frank", levels={"b": words}, **ORDINAL
    )
    found, p = model.pmf(NEW, of="b").iloc[0], model.params
    assert list(found.index) == words and "<b>" not in model._repr_html_()
    assert_allclose(found.cumsum()[:2], expit(p[7:9] - p[5] / 2 - p[6]))
    assert list(model.sample(NEW, rng=0).b.cat.categories) == words
    with pytest.raises(dc.InputError, match="A sum needs 'b'"):
        model.sum_pmf(NEW)


def test_a_pickle_keeps_splines_factors_and_a_users_family():
    own = dc.Family.from_cdf(
        "own", lambda u, v, a: u * v * (1 + a * (1 - u) * (1 - v)), {"a": dc.Parameter(-1, 1)}
    )
    formulas = ["a ~ bs(x, df=4) * C(g)", 'b ~ cr(x, df=3, constraints="center") + scale(time)']
    model = dc.regress(ROWS, formulas, own, margins="negative_binomial")
    copy = pickle.loads(pickle.dumps(model))
    assert "_problem" not in vars(copy) and b"formulaic" not in pickle.dumps(model)
    assert_allclose(copy.predict(ROWS[:2]), model.predict()[:2])
    assert copy.summary() == model.summary()
    assert json.loads(json.dumps(copy.to_dict(), allow_nan=False))["n"] == 600
