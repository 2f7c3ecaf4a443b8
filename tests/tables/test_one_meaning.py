"""The same answers give the same table, whatever holds them and however they were tabulated."""

from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from discretecopula.core.errors import DataWarning, InputError, collected
from discretecopula.files.read import read_table
from discretecopula.tables.table import Table

count = Table.from_observations
SCALES = [(1, 2, 3, 4), (-2, 0, 2, 10), (0.5, 1, 1.5, 2), ("never", "rarely", "often", "always")]
ANSWER = st.sampled_from([0, 1, 2, 3] * 2 + [None])
COUNTS = np.array([[20, 8, 2], [7, 25, 8], [1, 9, 20]])
FRAME = pd.DataFrame(COUNTS, pd.Index([1, 2, 3], name="x"), pd.Index([1, 2, 3], name="y"))


def containers(rows, scale, folder):
    """Yield each way to hold the rows, with the table that it gives."""
    frame = pd.DataFrame(rows, columns=["x", "y"])
    levels = list(scale) if isinstance(scale[0], str) else None
    typed = frame.astype(pd.CategoricalDtype(scale, ordered=True))
    lists = {"x": [x for x, _ in rows], "y": [y for _, y in rows]}
    for name, data in {
        "array": np.array(rows, object),
        "dict": lists,
        "dict of shuffled Series": {"x": frame.x, "y": frame.y.sample(frac=1, random_state=0)},
        "dict of nullable arrays": {name: frame[name].convert_dtypes().array for name in frame},
        "pandas": frame,
        "polars": pl.DataFrame(lists, strict=False),
        "Arrow": pa.table(lists),
    }.items():
        yield name, count(data, levels=levels)
    yield "bare categoricals", count({name: typed[name].array for name in typed})
    yield "Arrow dictionaries", count(pa.table(typed))
    yield "Arrow in pandas", count(pa.table(typed).to_pandas(types_mapper=pd.ArrowDtype))
    cells = frame.value_counts(dropna=False).reset_index()
    yield "cells", count(cells, weights="count", levels=levels)
    source = typed if levels else frame
    crosstab = pd.crosstab(source.x, source.y)
    pivot = partial(source.assign(one=1).pivot_table, observed=True)
    sound = int(pd.__version__.split(".")[0]) >= 3  # before, totals beside missing values are wrong
    for name, counts in {
        "crosstab": crosstab,
        "with margins": pd.crosstab(source.x, source.y, margins=True),
        "with missing values": pd.crosstab(source.x, source.y, dropna=False),
        "with both": pd.crosstab(source.x, source.y, margins=sound, dropna=False),
        "unstacked sizes": source.groupby(["x", "y"], observed=True).size().unstack(),
        "unstacked counts": source.value_counts().unstack(),
        "pivot table": pivot(index="x", columns="y", aggfunc="count"),
        "pivot with margins": pivot("one", "x", "y", aggfunc="sum", margins=True),
    }.items():
        yield name, Table(counts)
    for suffix, write in {"csv": "to_csv", "xlsx": "to_excel"}.items():
        path = folder / f"table.{suffix}"
        getattr(frame, write)(path, index=False)
        yield suffix, read_table(path, ["x", "y"], levels=levels, form="observations")
        getattr(crosstab, write)(path)
        yield (
            f"wide {suffix}",
            read_table(path, form="wide", header=True, row_labels=True, totals=False),
        )


@settings(max_examples=8)
@given(st.lists(st.tuples(ANSWER, ANSWER), max_size=30), st.sampled_from(SCALES), st.randoms())
def test_every_container_and_tabulation_gives_one_table(tmp_path_factory, drawn, scale, random):
    drawn = drawn + [(k, 3 - k) for k in range(4)]  # so that every category is seen
    random.shuffle(drawn)
    complete = [row for row in drawn if None not in row]
    for answers in zip(*drawn, strict=True):  # a scale that falls would keep its order
        assume([k for k in dict.fromkeys(answers) if k is not None] != [3, 2, 1, 0])
    for answers in zip(*complete, strict=True):
        assume(list(dict.fromkeys(answers)) != [3, 2, 1, 0])
    seen = Counter(complete)
    right = [[seen[i, j] for j in range(4)] for i in range(4)]
    rows = [tuple(None if k is None else scale[k] for k in row) for row in drawn]
    with collected() as warnings:
        for name, table in containers(rows, scale, tmp_path_factory.mktemp("tables")):
            assert (table.counts.tolist(), table.labels) == (right, (scale, scale)), name
    assert not warnings


def test_scrambled_numbers_are_sorted_with_a_note(tmp_path):
    scrambled = FRAME.loc[[2, 1, 3], [3, 1, 2]]
    scrambled.to_csv(tmp_path / "t.csv")
    as_text = scrambled.rename(index=str, columns=str)
    for table in (Table(scrambled), Table(as_text), read_table(tmp_path / "t.csv")):
        assert np.array_equal(table.counts, COUNTS) and table.labels == ((1, 2, 3),) * 2
        assert sum(note.startswith("Sorted") for note in table.notes) == 2
    assert Table(FRAME[:2].set_axis(["10", "9"])).labels[0] == (9, 10)
    days = pd.to_datetime(["2020-02-01", "2020-01-01", "2020-03-01"])
    for index in (days, pd.interval_range(0, 15, 3)[[1, 0, 2]]):
        assert np.array_equal(Table(FRAME.set_axis(index)).counts, COUNTS[[1, 0, 2]])


def test_a_falling_scale_keeps_its_order():
    table = Table(FRAME[::-1])
    assert table.labels[0] == (3, 2, 1) and "sign" in table.notes[0]
    assert Table(FRAME.loc[[2, 1], [2, 1]]).labels == ((2, 1), (2, 1))
    for frame in (FRAME.loc[[2, 1]], FRAME.loc[[3, 2, 1], [2, 1, 3]]):
        with pytest.warns(DataWarning, match=r"sort_index\(axis=0\)"):
            assert Table(frame).labels[0] == tuple(frame.index)


def test_labels_rename_in_place_and_warn_where_an_order_seems_meant():
    words = ["low", "medium", "high"]
    assert np.array_equal(Table(FRAME, labels=[words, words]).counts, COUNTS)
    by_alphabet = FRAME.set_axis(sorted(words))
    for frame, new in [
        (FRAME.loc[[2, 1, 3]], words),
        (by_alphabet, words),
        (by_alphabet, [1, 2, 3]),
    ]:
        with pytest.warns(DataWarning, match="moved no counts"):
            assert np.array_equal(Table(frame, labels=[new, [1, 2, 3]]).counts, frame)
    gap = Table(FRAME.set_axis([1, 2, np.nan]), labels=[["a", "b"], words])
    assert (gap.n, gap.dropped) == (70, 30)


@pytest.mark.parametrize("labels", [("AA", "Aa", "aa"), ("-", "0", "+"), ("None", 1, 2)])
def test_labels_that_resemble_mistakes_are_kept(labels):
    assert Table(FRAME.set_axis(labels)).labels[0] == labels


@pytest.mark.parametrize("name", ["All", "Total", "Everyone"])
def test_totals_that_include_missing_answers(name):
    frame = FRAME.copy()
    frame[name] = frame.sum(axis=1) + np.array([3, 1, 2])
    frame.loc[name] = frame.sum() + 1
    assert Table(frame) == Table(FRAME) and name in Table(frame).notes[0]


def test_a_doubtful_line_called_all_warns_unless_it_ends_a_scale():
    counts = [[3, 1], [2, 2], [9, 14]]
    assert Table(pd.DataFrame(counts, ["None", "Some", "All"])).n == 31
    with pytest.warns(DataWarning, match="exceeds"):
        assert Table(pd.DataFrame(counts, [1, 2, "All"])).n == 8
    with pytest.warns(DataWarning, match="was counted"):
        assert Table(pd.DataFrame(counts[::-1], [1, 2, "All"])).n == 31


def test_a_support_is_matched_by_its_labels():
    scrambled = FRAME[[3, 1, 2]]
    assert Table(scrambled).restrict(scrambled > 7) == Table(FRAME).restrict(COUNTS > 7)


def test_series_are_matched_by_index_or_refused():
    x, y = pd.Series([1, 1, 2, 2, 2]), pd.Series([1, 2, 1, 2, 2])
    table = count({"x": x, "y": y[1:]})
    assert (table.counts.tolist(), table.dropped) == ([[0, 1], [1, 2]], 1)
    for data, weights in [
        ({"x": x, "y": y[::-1], "z": [1, 2, 1, 2, 1]}, None),
        ({"x": x, "y": y[1:].set_axis([0, 0, 1, 2])}, None),
        ({"x": x, "y": y[1:].set_axis(list("abcd"))}, None),
        ({"x": x, "y": y}, y[::-1]),
    ]:
        with pytest.raises(InputError, match="indexes"):
            count(data, weights=weights)


@pytest.mark.parametrize(
    ("counts", "remedy"),
    [
        (FRAME.reset_index(), "row labels"),
        (FRAME.set_axis(list("abc"), axis=1).rename_axis(columns="y").reset_index(), "row labels"),
        (FRAME.stack(), "unstack"),
        (pd.DataFrame([[1, np.nan], [2, 3]]), "fillna"),
        ({"x": [1, 2], "y": [2, 1]}, "from_observations"),
        (pa.table({"x": [1, 2], "y": [2, 1]}), "from_observations"),
    ],
)
def test_what_is_not_a_table_of_counts_is_refused_with_the_remedy(counts, remedy):
    with pytest.raises(InputError, match=remedy):
        Table(counts)
