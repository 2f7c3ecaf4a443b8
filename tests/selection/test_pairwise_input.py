"""A matrix of pairs reads its columns as a table does."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from discretecopula.core.errors import DataWarning
from discretecopula.selection.pairwise import pairwise
from discretecopula.tables.columns import code_columns
from discretecopula.tables.table import Table

RNG = np.random.default_rng(0)
LATENT = RNG.normal(size=(300, 1)) + RNG.normal(size=(300, 3))
ITEMS = pd.DataFrame(np.digitize(LATENT, [-0.7, 0.7]) + 1, columns=["a", "b", "c"])
CODED = ITEMS.mask(RNG.random(ITEMS.shape) < 0.05, 99)
WORDS = {1: "Disagree", 2: "Neutral", 3: "Agree", 99: "Don't know"}
TEXT = CODED.replace(WORDS)
TYPED = TEXT.astype(pd.CategoricalDtype(list(WORDS.values()), ordered=True))


def coded(data, columns=None, weights=None, levels=None, missing=()):
    return code_columns(data, columns, weights, levels, missing)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (CODED, {"missing": {"a": 99, "b": [99], "c": "99"}}),
        ({"a": CODED.a, "b": CODED.b.sort_values(), "c": CODED.c[::-1]}, {"missing": 99}),
        (pl.from_pandas(CODED), {"missing": 99}),
        (TYPED, {"missing": ["Don't know"]}),
        (pa.table(TYPED), {"missing": ["Don't know"]}),
        (TEXT.map(str.upper), {"levels": list(WORDS.values())[:3], "missing": "Don't know"}),
    ],
)
def test_each_pair_is_the_table_of_its_complete_rows(data, options):
    columns, rows = coded(data, **options), CODED.replace(99, np.nan)
    assert columns.names == ["a", "b", "c"]
    for i, j in [(0, 1), (0, 2), (1, 2)]:
        assert np.array_equal(columns.counts(i, j), pd.crosstab(rows.iloc[:, i], rows.iloc[:, j]))


def test_undeclared_codes_give_one_warning_for_all_columns():
    with pytest.warns(DataWarning, match="99 in 'a'; 99 in 'b'; 99 in 'c'.*`missing`") as seen:
        found = pairwise(CODED)
    assert len(seen) == 1 and str(seen[0].message) in found.notes
    with pytest.warns(DataWarning, match="Don't know"):
        coded(TYPED)
    assert any("-9, which matched nothing" in note for note in coded(ITEMS, missing=-9).notes)


def test_survey_weights_warn_and_frequencies_do_not():
    weights = np.random.default_rng(1).integers(500, 3000, 300)
    many = pd.DataFrame(np.random.default_rng(2).integers(1, 6, (300, 12)))  # no two rows alike
    for rows in (ITEMS, many):
        with pytest.warns(DataWarning, match="effective sample size"):
            coded(rows, weights=weights)
    cells = ITEMS.value_counts().reset_index()
    listed = coded(cells.rename(columns={"count": "w"}), weights="w")
    assert np.array_equal(listed.counts(0, 1), Table.from_observations(ITEMS, ["a", "b"]).counts)
    with pytest.warns(DataWarning, match="name it in `weights`"):
        coded(cells, ["a", "b", "c"])


def test_a_crosstab_is_not_taken_for_answers_in_silence():
    with pytest.warns(DataWarning, match=r"Table\(counts\)"):
        coded(pd.crosstab(ITEMS.a, ITEMS.b))
