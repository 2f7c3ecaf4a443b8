"""What is read from a factor copula, and what it says of awkward items."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from questionnaires import answers, fitted_links, joint, links, observed_cuts
from scipy.special import ndtri

import discretecopula as dc

LATENT = np.random.default_rng(0).random((1, 1000))
TRUTH = [*links("gumbel", [0.4, 0.5, 0.6, 0.55]), *links("gumbel_270", [-0.5])]
FRAME = answers(TRUTH, 1000, 1, [0.2, 0.6, 0.9], latent=LATENT).set_axis(range(2000, 0, -2))


@pytest.fixture(scope="module")
def fit():
    return dc.fit_factor(FRAME, "gumbel")


def test_scores_are_the_posterior_and_cover_the_true_factor(fit):
    scores, true = fit.scores(level=0.9), ndtri(LATENT[0])
    assert scores.index.equals(FRAME.index)
    assert 0.87 < ((scores.low < true) & (true < scores.high)).mean() < 0.93
    rows = FRAME[:8].mask(np.eye(8, 5, dtype=bool))
    pmf, (x,) = joint(rows, fitted_links(fit), observed_cuts(FRAME))
    pmf /= pmf.sum(axis=1, keepdims=True)
    ends = [np.interp([0.025, 0.975], p.cumsum() - p / 2, x) for p in pmf]
    expected = np.c_[pmf @ x, np.sqrt(pmf @ x**2 - (pmf @ x) ** 2), ends]
    new = rows.fillna(9).iloc[:, ::-1]
    assert fit.scores(new, missing=[9]).values == pytest.approx(expected, abs=2e-3)
    with pytest.raises(dc.InputError, match="9"):
        fit.scores(new)


def test_a_row_with_no_answers_has_no_score():
    frame = FRAME.astype(float)
    frame.iloc[3] = np.nan
    fit = dc.fit_factor(frame)
    assert np.flatnonzero(fit.scores()["score"].isna()).tolist() == [3]
    assert fit.n == 999 and "no answers: 1 row" in fit.summary()


def test_samples_have_the_probabilities_of_the_model(fit):
    counts = fit.sample(20_000, rng=0)[["a", "c", "e"]].value_counts()
    cuts, own = observed_cuts(FRAME)[::2], fitted_links(fit)[::2]
    expected = 20_000 * joint(counts.index.tolist(), own, cuts, nodes=141)[0].sum(axis=1)
    assert ((counts - expected) ** 2 / expected).sum() < 104  # the 0.999 quantile on 63 df


def test_text_stays_text():
    words = ["$x^$ low", "<b>mid</b>", "high", "top"]
    frame = FRAME.map(words.__getitem__).rename(columns={"a": "<i>$a^$"})
    fit = dc.fit_factor(frame, levels=words)
    assert fit.params == pytest.approx(dc.fit_factor(FRAME).params)
    assert "<i>" not in fit._repr_html_()
    assert fit.sample(5, rng=0)["b"].cat.categories.tolist() == words
    figure = fit.plot(kind="categories")
    figure.savefig(io.BytesIO(), format="svg")
    assert figure.axes[0].get_title().startswith("<i>$a^$")


def test_each_link_is_drawn_with_its_cut_points(fit):
    panels = fit.plot().axes
    assert ["reversed" in x.get_title() for x in panels] == [False] * 4 + [True]
    heights = [x[0, 1] for x in panels[4].collections[0].get_segments()]
    assert heights == pytest.approx(ndtri(observed_cuts(FRAME)[4]))


def test_a_fit_is_stored_as_data(fit):
    fit.summary()
    stored = pickle.dumps(fit)
    for part in (b"factor_likelihood", b"factor_links", b"factor_answers", b"factor_search"):
        assert part not in stored
    again = pickle.loads(stored)
    assert again.summary() == fit.summary() and again.scores().equals(fit.scores())
    assert dc.gof_test(again).statistic == pytest.approx(dc.gof_test(fit).statistic)
    found = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert found["params"] == fit.to_frame()["estimate"].tolist() == fit.params.tolist()
    json.dumps(dc.gof_test(fit).to_dict(), allow_nan=False)


def test_an_unrelated_item_is_not_called_reversed():
    noise = np.random.default_rng(2).integers(0, 3, 1000)
    for column in (noise, -noise):
        notes = dc.fit_factor(FRAME.assign(noise=column)).notes
        assert "The factor falls as these items rise: 'e'." in notes
        assert "These items have no clear link to the factor: 'noise'." in notes


@pytest.mark.parametrize("family", ["gaussian", "gumbel"])
@pytest.mark.parametrize(("reverse", "item"), [([], "e"), (["b", "e"], "b")])
def test_a_wrong_key_is_named(family, reverse, item):
    with pytest.warns(dc.DataWarning, match=f"answers to '{item}' run against"):
        fit = dc.fit_factor(FRAME, family, reverse=reverse)
    assert "no clear link" not in fit.summary()


def test_a_family_that_is_too_weak_is_named():
    with pytest.warns(dc.DataWarning, match="as strong as their family allows"):
        fit = dc.fit_factor(FRAME, "fgm")
    assert fit.at_boundary.all() and np.isnan(fit.stderr).all()


def test_a_duplicate_item_is_a_heywood_case_and_not_a_failure():
    with pytest.warns(dc.DataWarning, match="'a', 'again' ran to the limit"):
        fit = dc.fit_factor(FRAME[:300].assign(again=FRAME.a))
    assert fit.converged and fit.at_boundary.tolist() == [True, *[False] * 4, True]


def test_a_category_that_nobody_chose_changes_nothing():
    fit = dc.fit_factor(FRAME, levels=[0, 1, 1.5, 2, 3, 4])
    assert fit.params == pytest.approx(dc.fit_factor(FRAME).params)
    assert "that nobody chose" in fit.summary()


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (FRAME[["a", "b"]], {}, "needs three"),
        (FRAME[["a", "b", "c", "d"]], {"factors": 2}, "need five"),
        (FRAME.assign(same=1), {}, "Fewer than two different answers .* 'same'"),
        (FRAME.assign(id=range(1000)), {}, "identifier"),
        (pd.concat([FRAME, pd.DataFrame({"z": [0, 1]}, [1, 3])]), {}, "Nobody answered 'z'"),
        (FRAME, {"factors": 3}, "1 or 2"),
        (FRAME, {"second": "frank"}, "factors=2"),
        (FRAME, {"candidates": ["frank"]}, "not asked for"),
        (FRAME, {"family": "aic", "candidates": []}, "one or more"),
        (FRAME, {"family": ["frank", "gumbel"]}, "each of the 5 items"),
        (FRAME, {"family": {"a": "frank"}}, "no family for 'b'"),
        (FRAME, {"family": "goodman"}, "conditional CDF"),
        (FRAME, {"reverse": ["q"]}, "`reverse` names 'q'"),
        (FRAME, {"design": "w"}, "must be a dc.Design"),
    ],
)
def test_bad_input_is_named(frame, options, message):
    with pytest.raises(ValueError, match=message):
        dc.fit_factor(frame, **options)


def test_a_labelled_file_gives_the_fit_of_its_frame(tmp_path):
    rows = answers(links("frank", [0.5] * 4), 200, 1, [0.3, 0.7]).assign(w=1 + np.arange(200) % 3)
    rows.loc[:9, "a"] = 9
    labels = {x: {0: "never", 1: "at times", 2: "often", 9: "refused"} for x in "abcd"}
    path, design = tmp_path / "items.sav", dc.Design(weights="w")
    pyreadstat.write_sav(rows, path, variable_value_labels=labels, missing_ranges={"a": [9]})
    read, given = (
        dc.fit_factor(path, design=design),
        dc.fit_factor(rows, missing=[9], design=design),
    )
    assert read.labels[0] == ("never", "at times", "often") and "SPSS" in read.notes[0]
    assert np.r_[read.params, read.stderr] == pytest.approx(np.r_[given.params, given.stderr])
