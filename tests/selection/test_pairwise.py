import json

import numpy as np
import pandas as pd
import pytest

import discretecopula as dc


@pytest.fixture(scope="module")
def items():
    generator = np.random.default_rng(0)
    latent = dc.get_family("gaussian")(0.5, dim=4).sample(400, rng=generator)
    cuts = [[0.2, 0.5, 0.8], [0.2, 0.5, 0.8], [0.4], [0.1, 0.3, 0.6, 0.9]]
    frame = pd.DataFrame(
        {k: np.searchsorted(c, x) for k, c, x in zip("abcd", cuts, latent.T, strict=True)}
    )
    return frame.mask(generator.random(frame.shape) < 0.1)


@pytest.mark.parametrize(
    ("family", "model"), [("gaussian", "sklar"), ("gumbel", "sklar"), ("frank", "copula_pmf")]
)
def test_each_entry_is_the_fit_to_that_pairs_complete_rows(items, family, model):
    found = dc.pairwise(items, family, model)
    for first, second in ["ab", "ac", "bd", "cd"]:
        rows = items[[first, second]].dropna()
        single = (dc.fit_sklar if model == "sklar" else dc.fit)(
            pd.crosstab(rows[first], rows[second]), family
        )
        assert found.params.loc[first, second] == pytest.approx(single.params[0], rel=1e-7)
        assert found.stderr.loc[second, first] == pytest.approx(single.stderr[0], rel=1e-5)
        assert found.n.loc[first, second] == len(rows)


def test_weights_give_the_expanded_rows(items):
    weights = np.random.default_rng(1).integers(4, size=len(items))
    weighted, expanded = (
        dc.pairwise(items, weights=pd.Series(weights, items.index, name="count")),
        dc.pairwise(items.loc[items.index.repeat(weights)]),
    )
    for name in ("params", "stderr", "n"):
        pd.testing.assert_frame_equal(getattr(weighted, name), getattr(expanded, name))


def test_a_pair_that_cannot_be_fitted_is_named_and_the_others_go_on(items):
    split = items.assign(a=items.a.where(items.index < 200), b=items.b.where(items.index >= 200))
    with pytest.warns(dc.ConvergenceWarning, match="no estimate"):
        found = dc.pairwise(split)
    assert list(found.failures) == [("a", "b")] and found.params.isna().to_numpy().sum() == 2
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["params"][0][1] is None


def test_a_matrix_that_is_not_positive_definite_is_flagged_and_kept():
    x = np.r_[np.tile([0, 1], 20), 0, 1]
    near, gap = np.r_[x[:-2], 1, 0], np.full(len(x), np.nan)
    frame = pd.DataFrame(
        {"a": np.r_[x, x, gap], "b": np.r_[near, gap, x], "c": np.r_[gap, near, 1 - near]}
    )
    found = dc.pairwise(frame)
    assert np.linalg.eigvalsh(found.params)[0] < 0 and "not positive definite" in found.summary()


def test_a_family_with_two_parameters_is_refused(items):
    with pytest.raises(dc.InputError, match="one parameter"):
        dc.pairwise(items, "bb1")
