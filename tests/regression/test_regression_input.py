"""Bad input names its column, gaps are counted, and nothing in the data is run."""

import numpy as np
import pandas as pd
import pytest
import regression_samples as samples
from numpy.testing import assert_allclose

import discretecopula as dc

ROWS = samples.inflated_pair(np.random.default_rng(4), 150)
ROWS = ROWS.assign(region=np.resize(["north", "south", "None"], 150), age=np.arange(150) % 40 + 20)


def fit(first="a ~ age + region", rows=ROWS, family="independence", **options):
    options = {"margins": "negative_binomial"} | options
    return dc.regress(rows, [first, "b ~ 1"], family, **options)


def spoilt(name, value):
    column = ROWS[name].astype(object if isinstance(value, str) else float)
    return ROWS.assign(**{name: column.mask(ROWS.index < 3, value)})


ZERO_GROUP = ROWS.assign(z=(ROWS.a == 0) & (ROWS.x > 0))
REFUSED = {
    "'a' must hold counts.*-1": lambda: fit(rows=spoilt("a", -1)),
    "'a' must hold counts.*1.5": lambda: fit(rows=spoilt("a", 1.5)),
    "'time' must be positive.*has 0": lambda: fit(rows=spoilt("time", 0), exposure="time"),
    "'time' must be positive.*has -2": lambda: fit(rows=spoilt("time", -2), exposure="time"),
    "'time' must be whole.*Design": lambda: fit(weights="time"),
    "'z' is collinear with 'Intercept', 'x'": lambda: fit("a ~ x + z", ROWS.assign(z=1 - ROWS.x)),
    'constraints="center"': lambda: fit("a ~ cr(x, df=3)"),
    "Separation: 'a: z' ": lambda: fit("a ~ age + z", ZERO_GROUP),
    "Separation: 'I.a > 0.: z' ": lambda: fit(
        "I(a > 0) ~ age + z", ZERO_GROUP, margins=["probit", "poisson"]
    ),
    "Separation: 'np.minimum.a, 2.: z' ": lambda: fit(
        "np.minimum(a, 2) ~ age + z", ROWS.assign(z=ROWS.a), margins="logit"
    ),
    "Separation: 'a zeros: z' ": lambda: fit(
        "a ~ 1", ZERO_GROUP, margins="hurdle_poisson", zeros=["~ z", None]
    ),
    "'region' has levels that the model has not seen: 'west'": lambda: fit().predict(
        {"age": [30], "region": ["west"]}
    ),
    "'C.g.' has levels that the model has not seen: 2": lambda: fit("a ~ C(g)").predict({"g": [2]}),
    "'age' must hold numbers": lambda: fit("a ~ age").predict({"age": ["30"]}),
    "'g' holds numbers as text": lambda: fit("a ~ g", ROWS.astype({"g": str})),
    "as a number and as text": lambda: fit("a ~ C(g)", spoilt("g", "1")),
    "'np.log.g.' is not finite": lambda: fit("a ~ np.log(g)"),
    "Did you mean 'age'": lambda: fit("a ~ Age"),
    "is just age": lambda: fit("a ~ age + age^2"),
    "is no power": lambda: fit("a ~ age + I(age^2)"),
    "`exposure`, without": lambda: fit("a ~ offset(np.log(time))"),
    "x.mean.*depends on the other rows": lambda: fit("a ~ I(x - x.mean())").predict(ROWS[:5]),
    "median.*depends on the other rows": lambda: fit("a ~ I(x > np.median(x))").predict(ROWS[:5]),
    "'b' cannot be both": lambda: fit("a ~ b"),
    "`zeros` is for": lambda: fit(zeros="~ x"),
    "`exposure` is for": lambda: fit(margins="logit", exposure="time"),
    "no parameter for `dependence`": lambda: fit(dependence="~ x"),
    "Leave out `weights` and `cov`": lambda: fit(design=dc.Design(weights="time"), cov="robust"),
    "only on grids": lambda: fit(family="goodman"),
    "under frechet_upper.*is zero": lambda: fit(family="frechet_upper"),
    "no stated order": lambda: fit("region ~ x", margins="logit"),
    "cannot determine": lambda: fit("a ~ x + age + time", ROWS[:7]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_input_is_named(message):
    with pytest.raises(ValueError, match="(?i)" + message):
        REFUSED[message]()


@pytest.mark.parametrize(
    ("first", "name", "value", "missing"),
    [
        ("a ~ age", "b", np.nan, ()),
        ("a ~ age", "age", np.nan, ()),
        ("a ~ age", "age", "?", ()),
        ("a ~ region", "region", "", ()),
        ("a ~ age", "a", -9, [-9]),
        ("a ~ age", "age", 999, {"age": 999}),
        ("np.minimum(a, 30) ~ age", "a", 99, [99]),
        ("np.minimum(a, 30) ~ age", "a", 99, {"a": [99]}),
    ],
)
def test_a_gap_drops_the_row_from_both_margins_and_is_counted(first, name, value, missing):
    model = fit(first, rows := spoilt(name, value), missing=missing)
    assert (model.n, model.dropped) == (147, 3) and f"{name!r} (3)" in model.summary()
    assert_allclose(model.params, fit(first, ROWS[3:]).params)
    assert model.predict(rows[:4]).b.isna().sum() == 3 * (name in ("age", "region"))


def test_an_undeclared_code_in_a_covariate_is_doubted():
    with pytest.warns(dc.DataWarning, match="999 in 'age'"):
        fit(rows=spoilt("age", 999))
    assert fit(rows=spoilt("age", 999), missing={"age": []}).n == 150


def test_names_and_levels_in_the_data_are_never_run(tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    rows = ROWS[["a", "b"]].assign(**{code: ROWS.x, "np": np.where(ROWS.g, code, "{1/0}")})
    model = fit("a ~ .", rows)
    assert f"a: {code}" in model.param_names and not list(tmp_path.iterdir())
    assert_allclose(model.predict(rows), fit("a ~ x + g").predict(), 1e-5)


def test_the_data_are_neither_changed_nor_shared():
    rows = ROWS.copy()
    model = fit(rows=rows)
    pd.testing.assert_frame_equal(rows, ROWS)
    rows.loc[:, "age"] = 0
    assert_allclose(model.predict(), model.predict(ROWS))
