"""The command line."""

import json
import re

import numpy as np
import pytest

import discretecopula as dc
from discretecopula.cli import main

COUNTS = [[30, 14, 6], [12, 25, 13], [5, 15, 28]]
FEW = ["--families", "frank", "gumbel"]


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.fixture
def survey(tmp_path):
    rows = np.repeat(np.argwhere(COUNTS), np.ravel(COUNTS), axis=0)
    words = ["low", '"mid, or so"', "high"]
    lines = ["id,a,b", *(f"{k},{words[i]},{9 + j}" for k, (i, j) in enumerate(rows)), "999,,9"]
    (tmp_path / "survey.csv").write_text("\n".join(lines))
    return [
        str(tmp_path / "survey.csv"),
        "--columns",
        "a",
        "b",
        "--levels",
        'a=low,"mid, or so",high',
    ]


def test_the_command_line_gives_the_librarys_answer(survey, tmp_path, capsys):
    assert main(["analyze", *survey, *FEW, "--json", "--html", str(tmp_path / "out.html")]) == 0
    out, err = capsys.readouterr()
    found = strict_json(out)
    assert (found["table"]["counts"], found["table"]["dropped"], err) == (COUNTS, 1, "")
    assert found["table"]["labels"] == [["low", "mid, or so", "high"], [9, 10, 11]]
    assert found["comparison"]["best"]["loglik"] == dc.compare(COUNTS, FEW[1:]).best.loglik
    assert "mid, or so" in (tmp_path / "out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: x[:4], "--levels"),
        (lambda x: ["absent.csv"], "absent.csv"),
        (lambda x: [*x[:5], "a"], "A=low,mid,high"),
        (lambda x: [*x[:5], "a=low,high"], "mid, or so"),
        (lambda x: [*x, "--families", "gumble"], "gumbel"),
        (lambda x: [*x, "--weights", "w"], "'w'"),
        (lambda x: [*x, "--nonsense"], "--nonsense"),
        (lambda x: [*x, "--html", x[0]], "overwrite"),
        (lambda x: [*x, *FEW, "--html", x[0] + "/out.html"], "out.html"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(survey, capsys, change, cause):
    assert main(["analyze", *change(survey)]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and cause in err


def test_the_families_command(capsys):
    assert main(["families"]) == 0
    assert re.findall(r"^\w+", capsys.readouterr().out, re.M) == dc.list_families()
