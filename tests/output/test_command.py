"""The command line."""

import io
import json
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

import discretecopula as dc
from discretecopula import cli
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
        (lambda x: [*x, "--skip", "0", "--skip", "1"], "--skip is given twice"),
        (lambda x: [*x, "--empty-as-zero"], "--empty-as-zero applies to counts"),
        (lambda x: [*x, "--missing", "c=9"], "--missing names 'c'"),
        (lambda x: [x[0], "--missing", "9", "a=8"], "needs --columns"),
        (lambda x: [*x, "--header-rows", "0"], "--header-rows must"),
        (lambda x: [*x, "--pool", "-1"], "--pool must"),
        (lambda x: [*x, "--model", "skla"], "--model"),
        (lambda x: [*x, "--html", ""], "--html needs"),
        (lambda x: [*x, "--nonsense"], "--nonsense"),
        (lambda x: [*x, "--html", x[0]], "overwrite"),
        (lambda x: [*x, *FEW, "--html", x[0] + "/out.html"], "out.html"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(survey, capsys, change, cause):
    assert main(["analyze", *change(survey)]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and cause in err


@pytest.fixture
def coded(tmp_path, monkeypatch):
    """Run the command as far as the table, on answers with three kinds of code."""
    rows = [f"{i + 1},{j + 1}" for i, j in np.repeat(np.argwhere(COUNTS), np.ravel(COUNTS), 0)]
    path = tmp_path / "coded.csv"
    path.write_text("\n".join(['a,"b = 2, or so?"', *rows, "-9,1", "2,-8", '"No, sorry",3']))
    tables = []
    monkeypatch.setattr(cli, "analyze", lambda table, **_: tables.append(table) or table)
    return lambda flags: main(["analyze", str(path), *shlex.split(flags)]) or tables[-1]


@pytest.mark.parametrize(
    "flags",
    [
        "--missing=-9,-8 --missing 'No, sorry'",
        "--missing -9,-8 'No, sorry'",
        "--missing '-9, -8, \"No, sorry\"' --levels 1,2,3",
        "--missing -9 --missing -8 'No, sorry' --levels 1 2 3",
        "--missing a=-9 'a=No, sorry' '\"b = 2, or so?\"=-8'",
        "--columns a 'b = 2, or so?' --missing -9 'No, sorry' 'b = 2, or so?=-8'",
        "--columns a 'b = 2, or so?' --missing -9 -8 'No, sorry' --levels 1,2,3 A=1,2,3",
        "--columns 0 1 --missing -9 'No, sorry' 1=-8",
    ],
)
def test_ways_to_write_lists(coded, flags):
    table = coded(flags)
    assert (table.counts.tolist(), table.dropped) == (COUNTS, 3)


def test_every_output_names_flags(tmp_path, capsys):
    (path := tmp_path / "sparse.csv").write_text("a,b,Freq\n1,x,9\n1,y,4\n2,x,0\n2,y,7\n4,z,8")
    filters, report = list(warnings.filters), tmp_path / "out.html"
    for flags in (["--html", str(report)], ["--json"]):
        assert (
            main(["analyze", str(path), "--families", "frank,joe", "--missing", "9", *flags]) == 0
        )
        for text in ("".join(capsys.readouterr()), report.read_text(encoding="utf-8")):
            assert "--levels" in text and "--missing" in text and "--pool 5" in text
            assert not re.search(r"`|table\.pool|method=|fit_sklar", text)
    assert warnings.filters == filters


def test_the_families_command(capsys):
    assert main(["families"]) == 0
    assert re.findall(r"^\w+", capsys.readouterr().out, re.M) == dc.list_families()


def test_the_remedy_for_unbounded_counts_is_a_flag(tmp_path, capsys):
    claims = np.random.default_rng(0).negative_binomial(2, 0.5, (1000, 2))
    np.savetxt(path := tmp_path / "claims.csv", claims, "%d", ",", header="a,b", comments="")
    command = ["analyze", str(path), "--families", "frank"]
    assert main([*command, "--model", "copula_pmf"]) == 0
    assert "or use --model sklar." in capsys.readouterr().err


def test_the_advice_for_counts_is_a_command_that_works(tmp_path, capsys):
    rng = np.random.default_rng(0)
    claims = rng.poisson(rng.gamma(2, 1, (1000, 1)), (1000, 2))
    np.savetxt(path := tmp_path / "claims.csv", claims, "%d", ",", header="a,b", comments="")
    assert main(["analyze", str(path), "--families", "frank", "--json"]) == 0
    out, err = capsys.readouterr()
    found = strict_json(out)
    assert (found["lead"], found["comparison"]["model"], err) == ("sklar", "copula_pmf", "")
    flags = found["conclusions"][-1].partition("as with ")[2].removesuffix(".").split()
    assert main(["analyze", str(path), *flags]) == 0
    assert "margins are negative_binomial and negative_binomial" in capsys.readouterr().out


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """A clustered sample with three items, an age and jackknife weights, as a frame and a file."""
    rng = np.random.default_rng(0)
    latent = rng.normal(size=(400, 1)) + rng.normal(size=(400, 4))
    rows = pd.DataFrame(np.digitize(latent[:, :3], [-1, 1]) + 1, columns=["q1", "q2", "q3"])
    rows = rows.assign(age=latent[:, 3], pw=rng.uniform(1, 3, 400), psu=rows.index % 20)
    rows = rows.assign(region=rows.psu % 2, size=50, sex=np.where(rows.index % 3, "f", "m"))
    rows = rows.assign(**{f"w{k + 1}": rows.pw * (rows.psu != k) for k in range(20)})
    rows.to_csv(path := tmp_path_factory.mktemp("sample") / "sample.csv", index=False)
    return rows, str(path)


STAGED = {"weights": "pw", "strata": "region", "clusters": "psu", "fpc": "size"}
REPLICATED = {"weights": "pw", "replicates": [f"w{k + 1}" for k in range(20)]}


@pytest.mark.parametrize(
    ("flags", "design"),
    [
        ("--survey-weights pw", {"weights": "pw"}),
        ("--weights pw --strata region --clusters psu --fpc size", STAGED),
        (
            "--clusters psu --subpopulation sex=f",
            {"clusters": "psu", "subpopulation": {"sex": "f"}},
        ),
        (
            "--weights pw --replicates w1..w20 --replicate-method jackknife --mse",
            REPLICATED | {"method": "jackknife", "mse": True},
        ),
        (
            "--weights pw --replicates w1..w20 --replicate-scale 0.5 --design-df 30",
            REPLICATED | {"scale": 0.5, "df": 30},
        ),
    ],
)
def test_both_commands_take_a_design(sample, capsys, monkeypatch, flags, design):
    rows, path = sample
    table = dc.Table.from_observations(rows, ["q1", "q2"], design=dc.Design(**design))
    expected = pytest.approx(dc.fit_sklar(table, "gaussian").stderr[0], rel=1e-5)
    monkeypatch.setattr(cli, "analyze", lambda table, **_: dc.fit_sklar(table, "gaussian"))
    command = [path, "--columns", "q1", "q2", "--json", *flags.split()]
    assert main(["analyze", *command]) == 0
    assert strict_json(capsys.readouterr().out)["stderr"][0] == expected
    assert main(["pairwise", *command, "--no-checks"]) == 0
    assert strict_json(capsys.readouterr().out)["pairs"][0]["stderr"] == expected


def test_survey_weights_taken_for_frequencies_are_told_their_flag(sample, capsys):
    command = ["pairwise", sample[1], "--columns", "q1", "q2", "--no-checks"]
    for flags in [], ["--weights", "pw"]:
        assert main([*command, *flags]) == 0
        text = "".join(capsys.readouterr())
        assert "--survey-weights" in text and "`" not in text


def test_every_output_of_pairwise_has_the_librarys_matrix(sample, tmp_path, capsys):
    rows, path = sample
    expected = dc.pairwise(rows.iloc[:, :4], continuous="age")
    command = ["pairwise", path, "--columns", "q1..q3", "--continuous", "age"]
    files = ["--html", str(tmp_path / "out.html"), "--csv", str(tmp_path / "out.csv"), "--long"]
    assert main([*command, *files]) == 0
    for text in capsys.readouterr().out, (tmp_path / "out.html").read_text(encoding="utf-8"):
        assert f"{expected.params.q1.age:.3f}" in text and "of the 6 pairs tested" in text
    assert np.allclose(pd.read_csv(tmp_path / "out.csv").robust, expected.robust.robust)
    assert main([*command, "--json", "--cov", "--nearest", "--no-checks"]) == 0
    found = strict_json(capsys.readouterr().out)
    assert np.allclose(found["cov"], expected.cov) and found["nearest"]["distance"] == 0
    assert main([*command, "--csv"]) == 0
    out, err = capsys.readouterr()
    assert np.allclose(pd.read_csv(io.StringIO(out), index_col=0), expected.params)
    assert "note: Continuous" in err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--columns age", "name it in --continuous"),
        ("--json --csv", "cannot both"),
        ("--cov", "needs --json"),
        ("--long", "needs --csv"),
        ("--nearest", "needs --csv or --json"),
        ("--csv FILE", "overwrite the data"),
        ("--csv FILE.out --html FILE.out", "overwrite the report"),
        ("--correct -1", "--correct must"),
        ("--form wide", "--form"),
        ("--weights pw --survey-weights pw", "not both"),
        ("--weights pw --subpopulation sex=f", "name its weights in --survey-weights"),
        ("--strata psu --clusters psu", "--lonely adjust"),
        ("--strata zone", "'zone'"),
        ("--weights pw --replicates w1..w20", "Say in --replicate-method"),
        ("--replicates w1..w20", "--survey-weights"),
        ("--mse", "--mse is for replicate weights. Name them in --replicates"),
        ("--subpopulation sex", "give sex=x,y"),
        ("--subpopulation sex=f sex=m", "once for each"),
    ],
)
def test_bad_input_to_pairwise_names_flags(sample, capsys, flags, cause):
    flags = [flag.replace("FILE", sample[1]) for flag in flags.split()]
    assert main(["pairwise", sample[1], "--columns", "q1", "q2", *flags]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and cause in err and "`" not in err
