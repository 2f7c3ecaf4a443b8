"""Thresholds, empty cells, the repair, the checks, and what a matrix writes."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.datasets import anes96
from statsmodels.stats.correlation_tools import corr_nearest
from statsmodels.stats.multitest import multipletests

import discretecopula as dc
from discretecopula.report.matrix_report import pairwise_report
from discretecopula.selection.nearest import nearest_definite

VOTERS = dc.datasets.election_study().assign(age=anes96.load_pandas().data.age)


def rows_of(counts):
    cells = np.repeat(np.argwhere(np.ones_like(counts)), np.ravel(counts), axis=0)
    return pd.DataFrame(cells, columns=["a", "b"])


def test_the_polyserial_correlation_is_lavaans():
    found = dc.pairwise(VOTERS, columns=["TVnews"], continuous=["age"])
    assert found.params.age.TVnews == pytest.approx(0.417697, abs=1e-6)
    assert found.continuous == ("age",) and list(found.thresholds) == ["TVnews"]


def test_thresholds_are_those_of_a_single_fit():
    options = {"columns": ["selfLR", "vote"], "levels": {"selfLR": range(9)}}
    found = dc.pairwise(VOTERS, **options)
    single = dc.fit_sklar(dc.Table.from_observations(VOTERS, **options), "gaussian")
    assert all(np.allclose(found.thresholds[name], x) for name, x in single.thresholds.items())
    assert found.labels["selfLR"] == tuple(range(9))


def test_half_an_observation_in_the_empty_cell_gives_psychs_estimate():
    rows = rows_of([[40, 5], [5, 0]]).assign(c=np.arange(50) % 2)
    found = dc.pairwise(rows, correct=0.5, levels=[0, 1, 2])
    with pytest.warns(dc.DataWarning, match="whole numbers"):
        single = dc.fit_sklar([[40, 5], [5, 0.5]], "gaussian")
    assert found.params.a.b == pytest.approx(-0.059, abs=5e-4)
    assert [found.stderr.a.b, found.cov[0, 0] ** 0.5] == pytest.approx([*single.stderr] * 2)
    assert found.corrected.to_numpy().tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    assert (
        "Added 0.5 to 1 empty cell, in the pairs ('a', 'b')." in found.notes and found.n.a.b == 50
    )
    assert "had no effect" in dc.pairwise(rows[["a", "c"]], correct=0.5).summary()


def test_a_correction_that_only_biases_gives_a_warning():
    with pytest.warns(dc.DataWarning, match="more than a standard error"):
        dc.pairwise(
            VOTERS[::3], columns=["educ", "income"], levels={"income": range(25)}, correct=0.5
        )


@pytest.fixture
def clashing():
    x = np.r_[np.tile([0, 1], 20), 0, 1]
    near, gap = np.r_[x[:-2], 1, 0], np.full(len(x), np.nan)
    return pd.DataFrame(
        {"a": np.r_[x, x, gap], "b": np.r_[near, gap, x], "c": np.r_[gap, near, 1 - near]}
    )


def test_an_indefinite_matrix_is_noted_and_repaired_beside_a_constant_item(clashing):
    with pytest.warns(dc.ConvergenceWarning):
        found = dc.pairwise(clashing.assign(same=1)[["a", "same", "b", "c"]])
    before = found.params.copy()
    with pytest.warns(dc.DataWarning, match="'same'"):
        repaired = found.nearest_correlation(min_eigenvalue=0.01)
    change = (repaired - before.loc[repaired.index, repaired.columns]).abs()
    assert "not positive definite, even without 'same'" in found.summary()
    assert np.linalg.eigvalsh(repaired)[0] == pytest.approx(0.01) and found.params.equals(before)
    assert repaired.attrs["distance"] == pytest.approx(np.linalg.norm(change))
    assert (
        repaired.attrs["largest_change"]
        == change.loc[repaired.attrs["pair"]]
        == change.max(axis=None)
    )


def test_a_definite_matrix_stays_and_a_gap_is_not_filled(clashing):
    found = dc.pairwise(VOTERS.iloc[:, :3])
    assert found.nearest_correlation().equals(found.params)
    assert found.nearest_correlation().attrs["distance"] == 0
    with pytest.warns(dc.ConvergenceWarning):
        split = dc.pairwise(clashing[:84])
    with pytest.raises(dc.InputError, match=r"\('b', 'c'\) have no estimate"):
        split.nearest_correlation()
    with pytest.raises(dc.InputError, match="not correlations"):
        dc.pairwise(VOTERS.iloc[:, :2], "frank").nearest_correlation()


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.IterationLimitWarning")
@given(st.integers(2, 8), st.integers(0, 1000))
def test_the_repair_is_a_correlation_matrix_and_no_other_is_nearer(size, seed):
    upper = np.triu(np.random.default_rng(seed).uniform(-1, 1, (size, size)), 1)
    matrix = upper + upper.T + np.eye(size)
    found, peer = nearest_definite(matrix), corr_nearest(matrix, 1e-6, n_fact=30)
    assert (found == found.T).all() and (found.diagonal() == 1).all()
    assert np.linalg.eigvalsh(found)[0] > 0.99e-6
    assert np.linalg.norm(found - matrix) <= np.linalg.norm(peer - matrix) + 1e-5


def test_the_checks_are_those_of_single_tables_with_holms_correction():
    found = dc.pairwise(VOTERS.assign(rich=VOTERS.income > 17)[["PID", "educ", "vote", "rich"]])
    pairs = found.to_frame(checks=True)
    tested = pairs.drop([("vote", "rich")])
    for pair, row in tested.iloc[:3].iterrows():
        table = dc.Table.from_observations(VOTERS.assign(rich=VOTERS.income > 17), pair)
        assert row.pvalue == pytest.approx(dc.gof_test(dc.fit_sklar(table, "gaussian")).pvalue)
        robust = dc.fit_sklar(table, "gaussian", method="robust").params[0]
        assert [row.robust, row["shift"]] == pytest.approx(
            [robust, robust - row.estimate], abs=1e-6
        )
    rejected, adjusted, *_ = multipletests(tested.pvalue, method="holm")
    assert np.allclose(tested.adjusted_pvalue, adjusted) and (tested.rejected == rejected).all()
    assert "No degrees of freedom" in pairs.untested.iloc[-1] and not pairs.rejected.iloc[-1]


def test_survey_weights_with_the_name_of_a_count_are_not_said_to_be_unused():
    rows = rows_of([[1, 1], [1, 1]]).assign(n=[1, 2, 3, 4])
    found = dc.pairwise(rows, design=dc.Design(weights="n", df=30))
    assert "counted once" not in found.summary()


def test_a_labelled_file_gives_the_frames_matrix(tmp_path):
    rows = VOTERS[["educ", "vote", "age"]].assign(w=1 + VOTERS.index % 3)
    rows.loc[:9, "age"], rows.loc[5:20, "vote"] = 999, 9
    pyreadstat.write_sav(
        rows,
        path := tmp_path / "voters.sav",
        column_labels={"vote": "Whom <b>will</b> you vote for?"},
        variable_value_labels={"vote": {0: "Clinton", 1: "Dole", 9: "Refused"}, "age": {91: "91+"}},
        missing_ranges={"vote": [9], "age": [999]},
    )
    options = {"continuous": "age", "design": dc.Design(weights="w")}
    found = dc.pairwise(path, **options)
    expected = dc.pairwise(rows, missing={"vote": 9, "age": 999}, **options)
    assert np.allclose(found.params, expected.params) and np.allclose(found.cov, expected.cov)
    assert found.labels["vote"] == ("Clinton", "Dole") and found.n.vote.age == 944 - 21
    assert "Whom &lt;b&gt;will&lt;/b&gt; you vote for?" in pairwise_report(found)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["df"][0][1] == 944 - 16 - 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": ["vote", "noise"]}, "name it in `continuous`"),
        ({"continuous": "aeg"}, "'aeg'"),
        ({"continuous": "word"}, "not finite numbers: 'old'"),
        ({"continuous": "endless"}, "not finite numbers: inf"),
        ({"continuous": "age", "levels": {"age": [1, 2]}}, "cannot have `levels`"),
        ({"continuous": "age", "family": "frank"}, "gaussian"),
        ({"continuous": "age", "weights": "age"}, "both"),
        ({"correct": -1}, "at least 0"),
        ({"correct": True}, "one number"),
        ({"design": "age"}, "dc.Design"),
        ({"design": dc.Design(weights="age"), "weights": "age"}, "leave out `weights`"),
        ({"sheet": 1}, "'sheet' is not an option"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    rows = VOTERS.assign(noise=np.arange(944) / 7, word="old", endless=np.inf)
    with pytest.raises(dc.InputError, match=cause):
        dc.pairwise(rows, **{"columns": ["vote", "educ"]} | options)


@pytest.mark.parametrize(
    ("age", "doubt"),
    [(VOTERS.age.mask(VOTERS.index < 5, 999), "999 in 'age'"), (1.2**VOTERS.age, "skewness")],
)
def test_a_doubtful_measurement_gives_a_warning(age, doubt):
    with pytest.warns(dc.DataWarning, match=doubt):
        dc.pairwise(VOTERS[["vote"]].assign(age=age), continuous="age")


@pytest.mark.parametrize("pairs", [False, True])
def test_labels_stay_text_in_a_csv(tmp_path, pairs):
    names = ["=1+1", "@SUM(A1)", "-x", "1-2", "March1", "a;=b", 'é, "q"', "Marital1"]
    found = dc.pairwise(VOTERS.iloc[:, :8].set_axis(names, axis=1))
    text = found.to_csv(tmp_path / "out.csv", pairs=pairs)
    assert (tmp_path / "out.csv").read_text(encoding="utf-8") == "\ufeff" + text
    rows = list(csv.reader(io.StringIO(text)))
    safe = [*(f"'{x}" for x in names[:5]), "a;'=b", *names[6:]]
    assert ([rows[1][0], *(x[1] for x in rows[1:8])] if pairs else rows[0][1:]) == safe
    assert float(rows[1][2]) == found.params.iloc[0, 1]
