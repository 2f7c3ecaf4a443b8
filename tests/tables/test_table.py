"""Tables made from counts and cross-tabulations."""

import copy
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

from discretecopula.core.errors import DataWarning, InputError
from discretecopula.tables.datasets import occupational_status
from discretecopula.tables.formatting import format_grid, grid_frame
from discretecopula.tables.table import Table, as_table

COUNTS = [[5, 2, 0], [1, 7, 3]]
LABELLED = Table(COUNTS, labels=[["<b>&", "$x_1$"], [1, 2, 10]], names=["a", "b"])


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ([[1, -1], [1, 1]], "negative"),
        ([[1, np.nan], [1, 1]], "NaN"),
        ([[1, np.inf], [1, 1]], "infinite"),
        ([[1e308, 1e308], [1, 1]], "infinite"),
        ([[1, 2, 3]], "one category"),
        (np.ones((2, 2, 1)), "one category"),
        (np.zeros((2, 2)), "empty"),
        ([], "empty"),
        ([1, 2, 3], "two or more dimensions"),
        ([[1, 2], [3]], "rectangular"),
        ([["a", "b"], ["c", "d"]], "real numbers"),
        ("counts.csv", "read_table"),
        (np.broadcast_to(1, (10**5, 10**5)), "limit is 10,000,000"),
        (pd.DataFrame({"x": [1, 2, 1], "y": [2, 2, 1]}), "from_observations"),
        (pl.DataFrame({"x": [1, 2, 1], "y": [2, 2, 1]}), "from_observations"),
    ],
)
def test_bad_counts_name_the_cause(counts, cause):
    with pytest.raises(InputError, match=cause):
        Table(counts)


@pytest.mark.parametrize(
    "options",
    [
        {"labels": [[1, 1], [1, 2, 3]]},
        {"labels": [[1, 2], [1, 2]]},
        {"labels": ["ab", "abc"]},
        {"labels": [[1, np.nan], [1, 2, 3]]},
        {"names": ["a", "a"]},
        {"names": "ab"},
        {"names": ["a"]},
    ],
)
def test_bad_labels_and_names(options):
    with pytest.raises(InputError):
        Table(COUNTS, **options)


def test_a_table_is_immutable_and_leaves_its_input_alone():
    counts = np.array(COUNTS)
    table = Table(counts)
    counts[0, 0] = 99
    for each in (table, pickle.loads(pickle.dumps(table)), copy.deepcopy(table)):
        assert each.counts.tolist() == COUNTS and each.counts.dtype == np.int64
        assert not np.asarray(each).flags.writeable
        assert each == table and hash(each) == hash(table)
    with pytest.raises(AttributeError):
        table.names = ("a", "b")
    assert as_table(table) is table and as_table(COUNTS) == table != LABELLED


def test_fractional_counts_warn_once():
    with pytest.warns(DataWarning, match="Standard errors"):
        table = Table([[0.5, 1, 0], [2, 3, 1]])
    assert table.n == 7.5
    assert pickle.loads(pickle.dumps(table)).notes == table.notes
    assert table.notes[0] in table.pool().notes


def test_labels_reach_every_view():
    assert "<b>&" in LABELLED.summary() and "$x_1$" in LABELLED.summary()
    assert "<b>" not in LABELLED._repr_html_()
    assert json.loads(json.dumps(LABELLED.to_dict(), allow_nan=False))["labels"][1] == [1, 2, 10]
    assert Table(LABELLED.to_frame()) == LABELLED


def test_grids_of_many_axes_and_many_cells():
    values = np.arange(12).reshape(2, 3, 2)
    labels, names = [("a", "b"), (1, 2, 3), (0, 1)], ("x", "y", "z")
    assert grid_frame(values, labels, names).loc[("b", 2), 1] == values[1, 1, 1]
    assert format_grid(values, labels, names, "d").splitlines()[5].split() == ["b,", "2", "8", "9"]
    assert len(Table(np.ones((1000, 1000))).summary().splitlines()) < 70


@pytest.mark.parametrize("name", ["All", "Total", "Everyone"])
def test_crosstab_margins_are_not_counted(name):
    x, y = np.random.default_rng(0).integers(0, 4, (2, 200))
    frame = pd.crosstab(x, y, rownames=["x"], colnames=["y"], margins=True, margins_name=name)
    assert Table(frame) == Table.from_observations({"x": x, "y": y})


def test_all_can_be_a_category_and_a_stale_total_cannot():
    frame = pd.DataFrame([[3, 1], [2, 2], [1, 4]], index=["None", "Some", "All"])
    assert Table(frame).n == 13
    with pytest.raises(InputError, match="not the sum"):
        Table(frame.rename(index={"All": "Total"}))


def test_crosstab_order_and_missing_values():
    x, y = pd.Series(["low", "high", "low", None]), pd.Series([1, 2, 2, 1])
    with pytest.warns(DataWarning, match="reverses the sign"):
        table = Table(pd.crosstab(x, y, dropna=False))
    assert (table.n, table.dropped) == (3, 1) and "alphabetical" in table.notes[1]
    assert not Table(pd.crosstab(pd.Categorical(x, ["high", "low"], ordered=True), y)).notes
    assert Table(pd.crosstab(pd.Series(["9", "10", "8", "10"]), y)).labels[0] == (8, 9, 10)


def test_sums_match_cells_by_label():
    rows = pd.DataFrame(np.random.default_rng(1).poisson(3, (60, 2)), columns=["x", "y"])
    pieces = [Table.from_observations(rows[:30]), Table.from_observations(rows[30:], ["y", "x"])]
    assert sum(pieces) == Table.from_observations(rows)
    flipped = Table(COUNTS[::-1], labels=[["$x_1$", "<b>&"], [1, 2, 10]], names=["a", "b"])
    assert np.array_equal((LABELLED + flipped).counts, 2 * LABELLED.counts)


@pytest.mark.parametrize(
    "other",
    [
        Table(COUNTS),
        Table(LABELLED, names=["a", "c"]),
        Table(LABELLED, labels=[["p", "q"], [1, 2, 10]]),
        Table(np.ones((2, 2, 2))),
        np.array(COUNTS),
    ],
)
def test_sums_without_a_clear_alignment_are_refused(other):
    with pytest.raises(InputError):
        LABELLED + other
    with pytest.raises(InputError):
        other + LABELLED


def test_occupational_status():
    table = occupational_status()
    assert table.counts.sum(axis=1).tolist() == [129, 150, 345, 518, 156, 1355, 458, 387]
    assert table.counts.sum(axis=0).tolist() == [103, 159, 330, 459, 244, 1186, 593, 424]


def test_optional_libraries_are_not_imported():
    code = (
        "import sys, discretecopula.files.read, discretecopula.tables.datasets as d;"
        "d.occupational_status().pool().summary();"
        "assert not {'pandas', 'openpyxl', 'polars'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
