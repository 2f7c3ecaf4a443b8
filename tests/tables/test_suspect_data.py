"""Suspect data warn, with the remedy and a note. Ordinary data do not."""

import pickle

import numpy as np
import pandas as pd
import pytest

from discretecopula.core.errors import DataWarning, collected
from discretecopula.files.read import read_table
from discretecopula.tables.parts import Parts
from discretecopula.tables.suspect_counts import count_doubts
from discretecopula.tables.suspect_labels import far_off_codes
from discretecopula.tables.table import Table
from discretecopula.tables.validation import FRACTIONAL

count = Table.from_observations
ANSWERS = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (200, 2)), columns=["x", "y"])
WEIGHTS = np.random.default_rng(1).integers(500, 3000, 200)


def warned(make, remedy):
    """Check for one warning, which is a note as well and is not given again."""
    with pytest.warns(DataWarning, match=remedy) as seen:
        table = make()
    assert len(seen) == 1 and str(seen[0].message) in table.notes
    assert pickle.loads(pickle.dumps(table)).notes == table.notes
    return table


def written(frame, folder, **options):
    frame.to_csv(folder / "t.csv", **options)
    return folder / "t.csv"


@pytest.mark.parametrize("code", [-99, -9, -1, 8, 9, 77, 98, 999])
def test_a_far_off_code_warns_at_every_entry(code, tmp_path):
    rows = ANSWERS.copy()
    rows.loc[:5, "x"] = code
    crosstab = pd.crosstab(rows.x, rows.y)
    remedy = f"{code} in 'x'.*`missing`"
    assert warned(lambda: count(rows), remedy).shape == (6, 5)
    warned(lambda: Table(crosstab), remedy)
    warned(lambda: read_table(written(rows, tmp_path, index=False)), remedy)
    warned(lambda: read_table(written(crosstab, tmp_path), form="wide"), remedy)
    assert count(rows, missing=[code]).shape == (5, 5)
    assert count(rows, levels={"x": crosstab.index}).shape == (6, 5)


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([*range(1, 6), 8, 9, -9, -8], [8, 9, -9, -8]),
        ([*range(11), 77, 88, 99], [77, 88, 99]),
        ([*range(18, 100), 999], [999]),
        ([*range(-3, 4), -9], [-9]),
        ([0, 1, 9], [9]),
        (range(1, 10), []),
        (range(18, 100), []),
        ([-1, 1], []),
        ([-2, -1, 1, 2], []),
        ([-9, 0, 9], []),
        ([1, 2, 4, 8], []),
        ([1, 3, 5, 7, 9], []),
        ([0, 33, 66, 99], []),
        ([0, 1, 2, 120], []),
    ],
)
def test_which_values_are_codes(values, codes):
    assert far_off_codes(dict.fromkeys(values, 30)) == sorted(codes)


def test_the_tails_of_counts_are_rarely_codes():
    rng = np.random.default_rng(0)
    samples = [rng.negative_binomial(0.5, 0.5 / (0.5 + m), 300) for m in rng.uniform(0.1, 8, 500)]
    seen = [dict(zip(*map(list, np.unique(x, return_counts=True)), strict=True)) for x in samples]
    assert sum(bool(far_off_codes(each)) for each in seen) <= 2


def test_words_for_no_answer_and_scales_out_of_order():
    def worded(*words):
        return ANSWERS.assign(x=pd.Categorical.from_codes(ANSWERS.x % 3, words, ordered=True))

    warned(lambda: count(worded("No", "Yes", "Don't know")), "Don't know.*`missing`")
    assert not count(worded("No", "Don't know", "Yes")).notes
    text = worded("Disagree", "Neutral", "Agree").astype({"x": str})
    warned(lambda: Table(pd.crosstab(text.x, text.y)), "lowest to highest.*`levels`")
    text = worded("mild", "moderate", "severe").astype({"x": str})
    assert Table(pd.crosstab(text.x, text.y)).shape == (3, 5)
    cells = worded("p", "q", "r").astype({"x": str}).value_counts().reset_index()
    warned(lambda: count(cells, weights="count"), "more than one order")


@pytest.mark.parametrize("weights", [WEIGHTS, WEIGHTS / 7, WEIGHTS % 5 + 1, np.full(200, 40)])
def test_weights_on_respondents_warn(weights, tmp_path):
    remedy = f"effective sample size, {weights.sum() ** 2 / (weights**2).sum():.0f}"
    remedy += r".*design=dc\.Design\(weights=\.\.\.\)"
    rows = ANSWERS.assign(id=range(200), factor=weights)
    warned(lambda: count(ANSWERS, weights=weights), remedy)
    warned(lambda: count(rows, ["x", "y"], "factor"), remedy)
    warned(lambda: read_table(written(rows, tmp_path, index=False), ["x", "y"], "factor"), remedy)


def test_frequencies_do_not_warn_whatever_their_name(tmp_path):
    rng = np.random.default_rng(0)
    with collected() as warnings:
        for n in (50, 500, 50_000):
            for rows in (rng.integers(0, 3, (n, 3)), rng.poisson(0.4, (n, 3))):
                cells = pd.DataFrame(rows).value_counts().rename("w").reset_index()
                assert count(cells, [0, 1], "w").n == count(cells, weights="w").n == n
        assert count(ANSWERS.assign(count=WEIGHTS), weights="count").n == WEIGHTS.sum()
        path = written(ANSWERS.assign(w=WEIGHTS), tmp_path, index=False)
        assert read_table(path, weights="w", form="frequencies").n == WEIGHTS.sum()
    assert not warnings


def test_a_stored_warning_about_fractions_is_not_repeated():
    parts = Parts(np.array([[0.5, 1], [2, 3]]), ((0, 1), (0, 1)), ("x", "y"), 0, (FRACTIONAL,))
    assert Table(parts).notes == (FRACTIONAL,)


def test_answers_passed_as_counts_warn(tmp_path):
    claims = np.random.default_rng(0).negative_binomial(1, 0.5, (200, 2))
    answers = ANSWERS.to_numpy()
    for counts in (
        answers,
        answers.T,
        answers - 1,
        answers // 4,
        claims,
        ANSWERS.rename_axis("id"),
    ):
        warned(lambda counts=counts: Table(counts), "from_observations")
    warned(lambda: read_table(written(ANSWERS, tmp_path), form="wide", row_labels=True), "`form`")
    assert Table(answers, labels=[range(200), ["a", "b"]]).shape == (200, 2)


def test_real_tall_tables_do_not():
    rng = np.random.default_rng(0)
    ages = np.exp(-(np.linspace(-3, 3, 80) ** 2) / 2)[:, None]
    tables = [
        rng.poisson(mean * shape, (80, 3)) for mean in (0.3, 2, 50) for shape in (1, ages) * 40
    ]
    deaths = rng.binomial(5, np.linspace(0.1, 0.9, 40))
    assert sum(bool(count_doubts(t)) for t in [*tables, np.c_[deaths, 5 - deaths]]) <= 1


def test_counts_passed_as_answers_and_totals_in_an_array_warn():
    counts = np.array([[20, 8, 2], [7, 25, 8], [1, 9, 20]])
    warned(lambda: count(counts), r"Table\(counts\)")
    warned(lambda: count(pd.crosstab(ANSWERS.x > 2, ANSWERS.y > 1)), r"Table\(counts\)")
    with_totals = pd.crosstab(ANSWERS.x, ANSWERS.y, margins=True).to_numpy()
    warned(lambda: Table(with_totals), "leave them out")
