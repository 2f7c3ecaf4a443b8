"""What `analyze` and the command line conclude about groups."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import discretecopula as dc
from discretecopula.cli import main

TOWNS = {"south": [[120, 40], [40, 30]], "<b>north": [[80, 20], [20, 80]]}


def claims(table, **options):
    return {x.topic: x.claim for x in reversed(dc.analyze(table, by="g", **options).findings)}


def test_the_conclusions_stand_in_every_form():
    found = dc.analyze(TOWNS, by="town", families="frank")
    assert found.comparison.pvalue == dc.compare_groups(TOWNS).pvalue
    assert [x.family.name for x in found.by_family] == ["gaussian", "frank"]
    first, page = found.conclusions[0], found.to_html()
    assert "differs between the 2 groups of town" in first
    assert all(first in x.replace("&lt;", "<") for x in (str(found), page, found._repr_html_()))
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["conclusions"][0] == first
    assert page.count("<svg") == 1 and "<b>" not in page + found._repr_html_()
    assert pickle.loads(pickle.dumps(found)).summary() == found.summary()


def test_margins_alone_are_no_difference_and_must_not_be_merged():
    found = claims({"a": [[90, 30], [30, 10]], "b": [[10, 30], [30, 90]]})
    assert (found["groups"], found["direction"]) == ("no evidence", "no trend")
    assert found["caution"] == "mixing" and "cells" not in found


def test_opposite_directions_are_named_with_their_groups():
    found = dc.analyze({"up": [[60, 20], [20, 60]], "down": [[20, 60], [60, 20]]}, by="g")
    assert found.findings[1].claim == "opposite"
    assert "For g = 'down', row = 1 goes with column = 0." in found.conclusions[1]


def test_one_normal_link_cut_at_different_points():
    copula, cuts = dc.get_family("gaussian")(0.6), {"a": [[0.5, 0.5]] * 2, "b": [[0.05, 0.95]] * 2}
    cells = np.stack(np.indices((2, 2)), axis=-1)
    tables = {
        k: (1e5 * dc.JointDistribution(copula, x).pmf(cells)).round() for k, x in cuts.items()
    }
    found = dc.analyze(tables, by="g")
    assert found.findings[0].claim == "differ" and "cut those scores" in found.summary()
    assert claims(tables, model="sklar")["groups"] == "no evidence"


def test_a_difference_in_strength_that_the_general_test_misses():
    frank = dc.get_family("frank")
    tables = {k: (300 * frank(k).discretize((6, 6))).round() for k in (1, 3)}
    assert claims(tables)["groups"] == "strength"


def test_with_cells_that_cannot_occur_strength_is_the_local_odds_ratio():
    off, steps = ~np.eye(3, dtype=bool), np.outer(range(3), range(3))
    off[0, 0] = off[1, 1] = True
    tables = {k: (40 * k**steps * off).round() for k in (0.7, 2.0)}
    found = dc.analyze(tables, by="g", support=off)
    assert found.findings[1].claim == "opposite" and "local odds ratio" in found.conclusions[2]


def test_a_group_that_says_nothing_is_a_caution():
    with pytest.warns(dc.DataWarning, match="g = 'c'"):
        found = dc.analyze(TOWNS | {"c": [[300, 0], [0, 0]]}, by="g")
    assert any(x.topic == "caution" and "g = 'c'" in x.text for x in found.findings)


@pytest.mark.parametrize("options", [{"margins": "poisson"}, {"smoothing": None}, {"model": "x"}])
def test_no_option_is_ignored(options):
    with pytest.raises(dc.InputError, match=next(iter(options))):
        dc.analyze(TOWNS, by="g", **options)


@pytest.fixture
def rows(tmp_path):
    counts = np.array([*TOWNS.values()])
    g, a, b = np.argwhere(counts).repeat(counts.ravel(), axis=0).T
    words = np.array(["low", "high"])
    frame = pd.DataFrame({"a": words[a], "b": words[b], "town": np.array([*TOWNS])[g]})
    frame = frame.assign(w=1 + g, psu=np.arange(len(g)) ** 2 % 61)
    frame.loc[len(g)] = ["low", "low", "refused", 1, 0]
    frame.to_csv(tmp_path / "rows.csv", index=False)
    return ["analyze", str(tmp_path / "rows.csv"), "--levels", "low,high", "--missing", "refused"]


def test_the_command_line_needs_no_order_for_the_groups(rows, tmp_path, capsys):
    command = [*rows, "--columns", "a", "b", "--by", "town", "--json"]
    assert main([*command, "--html", str(tmp_path / "out.html")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["comparison"]["statistic"] == pytest.approx(dc.compare_groups(TOWNS).statistic)
    assert found["table"]["dropped"] == 1
    assert "differs between" in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert main([*command, "--survey-weights", "w", "--clusters", "psu"]) == 0
    assert json.loads(capsys.readouterr().out)["comparison"]["table"]["design"]["df"] == 30


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--columns a b --by city", "'city'"),
        ("--columns a b --by a", "a third column"),
        ("--by town", "needs --columns"),
        ("--columns a b --by town --margins poisson poisson", "With --by"),
    ],
)
def test_bad_flags_give_one_line(rows, flags, cause, capsys):
    assert main([*rows, *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert not out and cause in err and err.count("\n") == 1
