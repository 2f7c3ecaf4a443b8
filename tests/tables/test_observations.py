"""Counting rows held in memory."""

import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from discretecopula.core.errors import DataWarning, InputError
from discretecopula.tables.table import Table

count = Table.from_observations
SCALE = ["low", "mid", "high"]
DATA = {"x": [10, 9, 2, 10, None, 2], "y": ["high", "low", "low", "mid", "low", None]}
ORDERED = pd.CategoricalDtype(SCALE, ordered=True)


@pytest.mark.parametrize(
    ("data", "levels"),
    [
        (DATA, {"y": SCALE}),
        (DATA, {"x": ["2", "9", "10"], "y": SCALE}),
        (pd.DataFrame(DATA), {"y": SCALE}),
        (pd.DataFrame(DATA).convert_dtypes(), {1: SCALE}),
        (pd.DataFrame(DATA).astype({"y": ORDERED}), None),
        (pd.DataFrame(DATA).astype("category"), {"y": SCALE}),
        (pl.DataFrame(DATA), {"y": SCALE}),
        (pl.DataFrame(DATA).cast({"y": pl.Enum(SCALE)}), None),
        (pl.DataFrame(DATA).cast({"x": pl.String, "y": pl.Categorical}), {"y": SCALE}),
        (list(zip(*DATA.values(), strict=True)), {"x1": SCALE}),
    ],
)
def test_every_container_gives_the_same_table(data, levels):
    table = count(data, levels=levels)
    assert table.counts.tolist() == [[1, 0, 0], [1, 0, 0], [0, 1, 1]]
    assert table.labels == ((2, 9, 10), tuple(SCALE)) and table.dropped == 2
    assert all(type(label) is int for label in table.labels[0])


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int64", "uint64", "float32", "U4", "O"])
def test_agrees_with_crosstab_across_chunks(dtype):
    rows = np.random.default_rng(0).choice([1, 2, 9, 10, 120], (20_000, 2))
    rows[-1] = 0, 127
    expected = pd.crosstab(rows[:, 0], rows[:, 1])
    table = count(rows.astype(dtype))
    assert np.array_equal(table.counts, expected)
    assert table.labels == (tuple(expected.index), tuple(expected.columns))


@pytest.mark.parametrize("values", [(-3, -1), (-(2**62), 2**62), (2**62, 2**62 + 1), (False, True)])
def test_extreme_integers(values):
    low, high = values
    table = count(np.array([[high, low], [low, low], [high, high], [high, low]]))
    assert table.labels == (values, values) and table.counts.tolist() == [[1, 0], [2, 1]]


VALUE = st.sampled_from([-1, 0, 2, 10, 0.5, np.nan])


@settings(max_examples=80)
@given(st.lists(st.tuples(VALUE, VALUE, st.integers(0, 4)), min_size=6, max_size=25))
def test_weights_give_the_expanded_rows(rows):
    cells = pd.DataFrame(rows, columns=["x", "y", "n"])
    expanded = cells.loc[cells.index.repeat(cells.n), ["x", "y"]].reset_index(drop=True)
    complete = expanded.dropna()
    assume(complete.nunique().min() > 1)
    table = count(cells, weights="n")
    assert table == count(expanded) == Table(pd.crosstab(complete.x, complete.y))
    assert table.dropped == count(expanded).dropped == len(expanded) - len(complete)


def test_text_is_never_sorted_silently():
    for data in (pd.DataFrame(DATA), pd.DataFrame(DATA).astype("category"), pl.DataFrame(DATA)):
        with pytest.raises(InputError, match="`levels`"):
            count(data)
    cells = {"x": [1, 1, 2, 2], "y": ["low", "high"] * 2, "n": [1, 2, 3, 4]}
    table = count(cells, weights="n")
    assert table.labels[1] == ("low", "high") and "first appearance" in table.notes[0]
    with pytest.raises(InputError, match="`levels`"):  # repeated cells: these are people
        count(pd.concat([pd.DataFrame(cells)] * 2), weights="n")


def test_levels():
    data = {"x": [0, 0, 3, 3, 3], "y": ["None", "NA", "Some", "None", ""]}
    table = count(data, levels={"x": range(4), "y": ["NA", "None", "Some"]})
    assert (table.shape, table.n, table.dropped) == ((4, 3), 4, 1)
    table = count(data, levels={"y": ["None", "Some"]})
    assert table.dropped == 2 and "'NA'" in table.notes[0] and "skips 2 values" in table.notes[1]
    with pytest.raises(InputError, match="not in its `levels`: 'Some'"):
        count(data, levels={"y": ["None", "NA"]})


def test_missing_codes_masks_dates_and_bins():
    rows = np.array([[1, 1], [2, 2], [-99, 1], [2, 1]])
    assert count(rows, missing=["-99"]) == count(np.ma.masked_less(rows, 0))
    days = pd.to_datetime(["2020-10-01", "2020-09-01", None, "2020-10-01"])
    table = count(pd.DataFrame({"day": days, "bin": pd.cut([1, 20, 3, 4], [0, 5, 100])}))
    assert table.counts.tolist() == [[0, 1], [2, 0]] and table.labels[1] == ("(0, 5]", "(5, 100]")


ROWS = pd.DataFrame({"x": [0, 0, 1, 1], "y": [0, 1, 0, 1]})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weights": [1, -1, 1, 1]}, "negative"),
        ({"weights": [1, np.nan, 1, 1]}, "NaN"),
        ({"weights": [1, 1, 1]}, "each of 4 rows"),
        ({"weights": [0, 0, 0, 0]}, "empty"),
        ({"weights": pd.Series([1, 2, 3, 4], index=[3, 2, 1, 0])}, "indexes"),
        ({"weights": "w"}, "not among"),
        ({"columns": ["x"]}, "from 2"),
        ({"columns": "xy"}, "must be a list"),
        ({"columns": ["x", "x"]}, "twice"),
        ({"levels": [[0, 1], [0, 1]]}, "flat list"),
        ({"levels": {"z": [0, 1]}}, "not among"),
        ({"levels": {"x": {0, 1}}}, "must be a list"),
        ({"levels": {"x": [0, 1, 1]}}, "distinct"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        count(ROWS, **options)


def test_doubtful_weights_warn():
    with pytest.warns(DataWarning, match="Standard errors"):
        count(pd.concat([ROWS, ROWS]), weights=[0.5] * 8)  # although every cell is whole
    with pytest.warns(DataWarning, match="`weights`"):
        count(ROWS.assign(Freq=[5, 6, 7, 8]), ["x", "y"])


@pytest.mark.parametrize("rows", [30, 300, 3000, 10**6])
@pytest.mark.parametrize("kind", ["id", "continuous"])
def test_identifiers_and_measurements_are_refused_before_allocating(rows, kind):
    data = np.random.default_rng(0).random((rows, 2))
    data = data.argsort(axis=0) if kind == "id" else data
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="Bin it"):
            count(data)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_large_tables_are_allowed_up_to_the_limit():
    rng = np.random.default_rng(0)
    assert count(rng.integers(0, 1000, (50_000, 2))).shape == (1000, 1000)
    ranks = np.arange(300)
    assert count({"x": ranks, "y": ranks % 2}, levels={"x": ranks}).shape == (300, 2)
    with pytest.raises(InputError, match="limit"):
        count(rng.integers(0, 50, (5000, 6)))
    with pytest.raises(InputError, match="limit"):
        count(ROWS, levels={"x": range(5000), "y": range(5000)})
