"""A file is tidied and doubted as the same data in memory are."""

import numpy as np
import pandas as pd
import pytest

from discretecopula.cli import main
from discretecopula.core.errors import DataWarning
from discretecopula.files.read import read_table

COUNTS = np.array([[20, 8, 2], [7, 25, 8], [1, 9, 20]])
PEOPLE = pd.DataFrame(np.repeat(np.argwhere(COUNTS) + 1, COUNTS.ravel(), 0), columns=["a", "b"])
FORMS = {
    "observations": lambda people: people.set_index("a"),
    "frequencies": lambda people: people.groupby(["a", "b"]).size().rename("count"),
    "wide": lambda people: pd.crosstab(people.a, people.b),
}


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    def saved(frame, **options):
        path = tmp_path / f"data.{request.param}"
        if request.param == "csv":
            frame.to_csv(path, **options)
        else:
            frame.to_excel(path, **options)
        return path

    return saved


@pytest.mark.parametrize("form", FORMS)
def test_a_far_off_code_warns_until_it_is_declared(saved, form):
    path = saved(
        FORMS[form](
            pd.concat([PEOPLE, pd.DataFrame({"a": [-9, 1], "b": [1, 98]})], ignore_index=True)
        )
    )
    with pytest.warns(DataWarning, match="-9 in 'a'.*`missing`"):
        read_table(path)
    table = read_table(path, missing={"a": [-9], 1: [98]})
    assert np.array_equal(table.counts, COUNTS) and table.dropped == 2


@pytest.mark.parametrize("form", FORMS)
def test_levels_match_in_any_letter_case(saved, form):
    path = saved(FORMS[form](PEOPLE.replace({1: "LOW", 2: "Mid", 3: "high"})))
    assert np.array_equal(read_table(path, levels=["low", "mid", "high"]).counts, COUNTS)


@pytest.mark.parametrize("label", ["All", "Total", "Base"])
def test_scrambled_labels_and_totals_with_missing_answers(saved, label):
    frame = FORMS["wide"](PEOPLE)[[3, 1, 2]]
    frame[label] = frame.sum(axis=1) + np.array([3, 1, 2])
    frame.loc[label] = frame.sum()
    assert np.array_equal(read_table(saved(frame)).counts, COUNTS)


@pytest.mark.parametrize("form", [None, "observations"])
def test_respondents_weights_warn(saved, form):
    weighted = PEOPLE.assign(w=np.arange(500, 600))
    with pytest.warns(DataWarning, match="survey weights"):
        read_table(saved(weighted, index=False), weights="w", form=form)
    counted = saved(weighted.rename(columns={"w": "count"}), index=False)
    assert read_table(counted, weights="count", form=form).n == weighted.w.sum()


def test_answers_read_as_counts_warn_in_flags(saved, capsys):
    path = saved(PEOPLE, index=False, header=False)
    assert main(["analyze", str(path), "--form", "wide", "--families", "independence"]) == 0
    warning = capsys.readouterr().err
    assert (
        "set --form to 'observations'" in warning and "Table." not in warning and "`" not in warning
    )
