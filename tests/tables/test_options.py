"""Every option has its effect, or says that it had none, or is refused."""

import numpy as np
import pandas as pd
import pytest

from discretecopula.core.errors import DataWarning, InputError
from discretecopula.tables.table import Table

count = Table.from_observations
ROWS = pd.DataFrame({"x": [1, 2, 3, 1, 2, 3], "y": [1, 2, 3, 3, 1, 2], "z": [1, 1, 1, 2, 2, 2]})
PAIR = ROWS[["x", "y"]]


@pytest.mark.parametrize("missing", [{"x": [3]}, {"x": 3}, {0: "3"}, {"X": {3.0}, "y": None}])
def test_missing_by_column_leaves_the_other_columns_alone(missing):
    table = count(PAIR, missing=missing)
    assert (table.labels, table.dropped) == (((1, 2), (1, 2, 3)), 2)


@pytest.mark.parametrize("missing", [3, "3", iter([3]), np.array([3, np.nan]), range(3, 4)])
def test_one_set_of_codes_serves_all_columns(missing):
    table = count(PAIR, missing=missing)
    assert table.labels == ((1, 2), (1, 2)) and len(table.notes) == 1


def test_one_list_of_levels_serves_all_columns():
    assert count(PAIR, levels=range(3, -1, -1)).labels == ((3, 2, 1, 0),) * 2


def test_an_option_without_effect_is_noted():
    assert "lists 99, which matched nothing in any" in count(PAIR, missing=[3, 99]).notes[-1]
    assert "nothing in 'z'" in count(ROWS, missing={"x": 3, "z": 3}).notes[-1]
    for option in ({"missing": {"z": 1}}, {"levels": {"z": [1, 2]}}):
        assert "no effect" in count(ROWS, ["x", "y"], **option).notes[-1]
    with pytest.warns(DataWarning, match="`axes` had no effect"):
        count(PAIR).pool({"x": [[1, 2]]}, axes=["y"])


def test_the_option_that_names_the_column_wins():
    typed = PAIR.astype(pd.CategoricalDtype([3, 2, 1], ordered=True))
    assert count(typed, missing=[3]).labels == ((2, 1), (2, 1))
    assert count(PAIR, levels=[1, 2, 3], missing={"x": 3}).shape == (2, 3)
    table = count(PAIR, levels={"x": [1, 2, 3]}, missing=[3])
    assert table.shape == (3, 2) and "in spite of `missing`" in table.notes[-1]
    with pytest.warns(DataWarning, match="in spite of `missing`"):
        count(PAIR, levels={"x": [1, 2, 3], "y": [1, 2, 3]}, missing=[3])


def test_text_matches_in_any_letter_case_unless_that_is_ambiguous():
    data = {"x": ["NONE", "Some", "some", "None", "DON’T KNOW"], "y": [1, 2, 1, 1, 2]}
    table = count(data, levels={"x": ["None", "Some"]}, missing=["Don't know"])
    assert table.counts.tolist() == [[2, 0], [1, 1]]
    assert "read 'NONE', 'some' as 'None', 'Some'" in table.notes[-1]
    with pytest.raises(InputError, match="not in its `levels`: 'aA'"):
        count({"x": ["AA", "Aa", "aA"], "y": [1, 2, 1]}, levels={"x": ["AA", "Aa"]})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"missing": True}, "must list"),
        ({"missing": np.isnan}, "must list"),
        ({"missing": [[3], [2]]}, "flat list"),
        ({"missing": {"w": 3}}, "not among"),
        ({"missing": {"x": 3, 0: 2}}, "twice"),
        ({"missing": {"x": {3: "refused"}}}, "must list"),
        ({"missing": pd.Series({"x": 3})}, "use a dict"),
        ({"missing": [1, 2, 3]}, "empty"),
        ({"levels": "123"}, "must be a list"),
        ({"levels": {"x": []}}, "empty"),
        ({"levels": [1, 2, 3], "missing": [3]}, "Both"),
        ({"weights": 2.0}, "one number for each"),
        ({"weights": True}, "not among"),
    ],
)
def test_options_of_a_wrong_type_or_shape_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        count(PAIR, **options)


def test_arguments_of_the_table_and_its_methods_are_checked():
    table = count(PAIR)
    with pytest.raises(InputError, match="`names`"):
        Table(table, names=[[1, 2, 3], [4, 5, 6]])
    with pytest.raises(InputError, match="`min_count`"):
        table.pool(min_count=True)
    with pytest.raises(InputError, match="not a Table"):
        count(table)
