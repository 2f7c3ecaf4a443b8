"""Reading files: three forms, as people and spreadsheets save them."""

import gzip
import inspect
import io
import itertools
import sys
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from discretecopula.core.errors import DataWarning, InputError
from discretecopula.files import data_region
from discretecopula.files.read import read_table
from discretecopula.tables.datasets import occupational_status
from discretecopula.tables.table import Table

PAIN = ["légère", "None", "sévère"]
TABLE = Table(
    [[20, 9, 1], [8, 15, 7], [0, 6, 14]], labels=[[0.5, 9, 10], PAIN], names=["dose", "pain"]
)
CELLS = [
    [dose, pain, int(TABLE.counts[i, j])]
    for i, dose in enumerate(TABLE.labels[0])
    for j, pain in enumerate(PAIN)
]
FORMS = {
    "wide": [["dose\\pain", *PAIN]]
    + [[dose, *row] for dose, row in zip(TABLE.labels[0], TABLE.counts.tolist(), strict=True)],
    "frequencies": [["dose", "pain", "Freq"], *CELLS],
    "observations": [["dose", "pain"]] + [cell[:2] for cell in CELLS[::-1] for _ in range(cell[2])],
}


def joined(rows, delimiter=",", end="\n", cell="{}"):
    return "".join(delimiter.join(map(cell.format, row)) + end for row in rows)


VARIANTS = {
    "clean": joined,
    "byte-order mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: joined(rows, "\t", "\r\n").encode("utf-16"),
    "unmarked utf-16": lambda rows: joined(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: joined(rows).encode("cp1252"),
    "semicolons": lambda rows: joined(rows, ";"),
    "decimal commas": lambda rows: joined(rows, ";").replace(".", ","),
    "quoted decimal commas": lambda rows: joined(rows, cell='"{}"').replace(".", ","),
    "declared delimiter": lambda rows: "sep=;\n" + joined(rows, ";"),
    "spaces": lambda rows: joined(rows, "   "),
    "crlf": lambda rows: joined(rows, end="\r\n"),
    "cr": lambda rows: joined(rows, end="\r"),
    "blank lines": lambda rows: "\n" + joined(rows, end="\n \n"),
    "blank cells": lambda rows: joined(rows, end="\n,,\n"),
    "title": lambda rows: "Table 1\n\n" + joined(rows),
    "padded title": lambda rows: "Table 1,,,\n,,,\n" + joined(rows),
    "title with a comma": lambda rows: "Pain by dose, 2020\n" + joined(rows, ";"),
    "comments": lambda rows: "# one, two, three, four, five\n" + joined(rows) + "# end\n",
    "footnote": lambda rows: joined(rows) + "\nSource: a trial,\n",
    "stray spaces": lambda rows: joined(rows, cell=" {}\u00a0 "),
    "spaces round quotes": lambda rows: joined(rows, cell=' "{}" '),
    "margins": lambda rows: joined([["", *row, ""] for row in rows]),
}


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, *arguments, **options)

    return read


def lines(text):
    return text.replace(" ", "\n").replace("_", " ")


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("form", FORMS)
def test_variants_give_the_clean_result(read, form, variant):
    levels = {"pain": PAIN} if form == "observations" else None
    table = read(VARIANTS[variant](FORMS[form]), levels=levels)
    assert table == TABLE and table.dropped == 0


@pytest.mark.parametrize("form", FORMS)
def test_workbooks(tmp_path, form):
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me"
    sheet = book.create_sheet("data")
    for row in [["A title"], [], *([None, *row] for row in FORMS[form])]:
        sheet.append(row)
    book.save(path := tmp_path / "data.xlsx")
    for name in (None, "data", "1"):
        assert read_table(path, levels={"pain": PAIN}, sheet=name) == TABLE
    with pytest.raises(InputError, match="`sheet`"):
        read_table(path, sheet="other")


def test_missing_openpyxl_names_the_extra(read, monkeypatch):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="pip install openpyxl"):
        read(content.getvalue())


@pytest.mark.parametrize("totals", ["", "row", "column", "row column"])
@pytest.mark.parametrize("label", ["Total", "All", "Sum", "", None])
def test_wide_totals_are_not_counted(read, totals, label):
    expected = occupational_status()
    frame = expected.to_frame()
    if "column" in totals:
        frame[label or ""] = frame.sum(axis=1)
    if "row" in totals:
        frame.loc[label or ""] = frame.sum()
    text = frame.to_csv(header=label is not None, index=label is not None)
    options = {}
    if label is None and totals in ("row", "column"):
        with pytest.raises(InputError, match="`totals`"):
            read(text)
        options = {"totals": totals}
    assert np.array_equal(read(text, **options).counts, expected.counts)


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        ("20,9 4,17", {}, [[20, 9], [4, 17]]),
        ("lo,20,1,9 hi,4,0,17", {}, [[20, 1, 9], [4, 0, 17]]),
        ("x,10,20,30 lo,2,1,9 hi,4,0,7", {}, [[2, 1, 9], [4, 0, 7]]),
        ("lo,hi 20,9 4,17", {"form": "wide", "row_labels": "no"}, [[20, 9], [4, 17]]),
        ("lo,hi a,20,9 b,4,17", {"header": "true"}, [[20, 9], [4, 17]]),
        ("x,10,9 2,20,9 1,4,17", {}, [[20, 9], [4, 17]]),
        ("x,10,9 2,20,9 1,4,17", {"levels": {"x": [1, 2], "column": [9, 10]}}, [[17, 4], [9, 20]]),
        ("x,a,b None,20,9 Some,4,17 NA,1,1", {}, [[20, 9], [4, 17]]),
        ("x,a,b lo,20, hi,-,17", {"empty_as_zero": True}, [[20, 0], [0, 17]]),
        ("x,a,b,Total lo,2,9,11 hi,4,1,5 Total,6,10,", {}, [[2, 9], [4, 1]]),
        ("x,a,b Partial,2,9 Total,4,1", {"totals": "false"}, [[2, 9], [4, 1]]),
        ('x,a,b lo,"1,520",9 hi,4,1_017', {}, [[1520, 9], [4, 1017]]),
        ("x;a;b lo;1.520;9 hi;4;17", {"decimal": ","}, [[1520, 9], [4, 17]]),
        ("x;a;b lo;20,0;9,0 hi;4,0;17,0", {}, [[20, 9], [4, 17]]),
        ("1,1 1,2 2,2 1,1", {"form": "observations"}, [[2, 1], [0, 1]]),
        (",x,y 0,1,1 1,1,2 2,2,2 3,1,1", {"form": "observations"}, [[2, 1], [0, 1]]),
        ("x,y 1,1 1,2 2,2 1,1 Total,6", {}, [[2, 1], [0, 1]]),
        ("x,count 1,1 1,2 2,2 1,1", {}, [[2, 1], [0, 1]]),
        ("1,1,20 1,2,9 2,1,4 2,2,17", {"weights": "x2"}, [[20, 9], [4, 17]]),
        ("n,x,y 20,1,1 9,1,2 4,2,1 17,2,2 50,Total,Total", {}, [[20, 9], [4, 17]]),
        (
            "g,x,y,n m,1,1,3 f,1,1,2 f,2,2,4 Total,1,1,5 Total,2,2,4",
            {"columns": ["x", "y"]},
            [[5, 0], [0, 4]],
        ),
        ("a,b,x 20,9,lo 4,17,hi", {}, [[20, 9], [4, 17]]),
        ("1,2,x 20,9,1 4,17,2", {}, [[20, 9], [4, 17]]),
        ("a,b,x 20,9,10 4,17,50", {"row_labels": "last"}, [[20, 9], [4, 17]]),
        ("a,b,x,Notes 20,9,lo, 4,17,hi,see_2", {}, [[20, 9], [4, 17]]),
        ("x,a,b,source lo,20,9,ward hi,4,17,clinic", {}, [[20, 9], [4, 17]]),
        ("x,5,7,source 10,20,9,ward 50,4,17,clinic", {}, [[20, 9], [4, 17]]),
        ("x,Remarks,a,b lo,new,20,9 hi,,4,17", {}, [[20, 9], [4, 17]]),
        ("x,a,b,Remarks lo,20,9, hi,4,17,", {"empty_as_zero": True}, [[20, 9], [4, 17]]),
        ("y,1,2 dose,, 1,20,9 2,4,17", {"empty_as_zero": True}, [[20, 9], [4, 17]]),
        (",n,n,n q2,1,2,3 q1,,, 1,20,9,1 2,4,17,2", {}, [[20, 9, 1], [4, 17, 2]]),
        (",Low,,High x,a1,b1,c1 lo,20,9,1 hi,4,17,2", {}, [[20, 9, 1], [4, 17, 2]]),
        ("1,2 Calm?,Fit? 1,1 1,2 2,2 1,1", {"columns": ["1", "2"]}, [[2, 1], [0, 1]]),
        ("x,1,2,Base 1,20,9,31 2,4,17,21 Base,25,26,53", {}, [[20, 9], [4, 17]]),
        ("x,a,b ,n,n lo,20,9 hi,4,17", {}, [[20, 9], [4, 17]]),
        (
            "x,a,b,c lo,20,9,1 hi,4,17,1 DK,1,1,1",
            {"missing": {"row": "DK", "column": "c"}},
            [[20, 9], [4, 17]],
        ),
        ("x,hi,lo hi,17,4 lo,9,20", {"levels": ["lo", "hi"]}, [[20, 9], [4, 17]]),
        ("Answers,,Size x,y,Freq 1,1,20 1,2,9 2,1,4 2,2,17", {}, [[20, 9], [4, 17]]),
        ("Cause,Effect,Size x,y,Freq 1,1,20 1,2,9 2,1,4 2,2,17", {}, [[20, 9], [4, 17]]),
        ("G,G,Size x,y,w 1,1,20 1,2,9 2,1,4 2,2,17", {"weights": "w"}, [[20, 9], [4, 17]]),
        ("x,y,n 1,1,20 ,2,9 2,1,4 ,2,17", {"weights": "n"}, [[20, 9], [4, 17]]),
        ("x,y,n 1,1,20 1,2,9 ,1,5 2,1,4 2,2,17 ,2,5", {}, [[20, 9], [4, 17]]),
        ("x,y,Freq,Remarks 1,1,20,ok 1,2,9, 2,1,4,new 2,2,17,", {}, [[20, 9], [4, 17]]),
        ("x,y,n 1,1,20 1,2,9 2,1,4 2,2,17 9,1,3", {"missing": {"x": [9]}}, [[20, 9], [4, 17]]),
        ("i,x,y 7,1,1 8,1,2 9,2,2", {"form": "observations", "row_labels": True}, [[1, 1], [0, 1]]),
        ("x,y 1,1 1,2 2,2 1,1 5,6", {"totals": "row"}, [[2, 1], [0, 1]]),
        (
            "x,y,why lo,lo lo,hi hi,hi lo,lo",
            {"levels": ["lo", "hi"], "columns": [0, 1]},
            [[2, 1], [0, 1]],
        ),
        (
            "lo,lo,lo lo,hi,lo hi,hi,hi lo,lo,hi",
            {"levels": ["lo", "hi"], "columns": [0, 1], "header": False},
            [[2, 1], [0, 1]],
        ),
        ("a,b,c x,y,z x,a,b lo,20,9 hi,4,17", {"skip": "2"}, [[20, 9], [4, 17]]),
    ],
)
def test_layouts(read, text, options, counts):
    assert read(lines(text), **options).counts.tolist() == counts


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("1,1 1,2 2,2 1,1 2,1", "form"),
        ("lo,hi 20,9 4,17", "form"),
        ("id,x,y 1,3,4 2,1,1 3,3,4 4,2,5", "form"),
        (",x,y 0,1,1 1,1,2 2,2,2 3,1,1", "form"),
        ("x,y,people 1,1,20 1,2,9 2,1,4 2,2,17", "weights"),
        ("1,1,20 1,2,9 2,1,4 2,2,17", "weights"),
        ("x,y,count 1,1,2 1,1,0 2,2,1 1,2,2 2,2,1", "weights"),
        ("x,Freq 1,20 2,9 3,4", "form"),
        ("1,2,3 20,9,1 8,15,7 0,6,14", "header"),
        ("lo,hi a,20,9 b,4,17", "header"),
        ("<1,13,2,40 1,40,0,5 2,1,40,5", "header"),
        ("lo,10,20,40 mid,8,15,7 hi,0,6,14", "header"),
        ("x,0,1,10,2 lo,8,15,7,1 hi,0,6,14,2", "header"),
        ("lo,hi lo,lo hi,hi lo,hi", "header"),
        ("1,20,9 2,8,15 3,0,6", "row_labels"),
        ("x,a,b lo,2,9 hi,4,1 Total,6,11", "totals"),
        ("x,a,b lo,2,9 hi,4,1 Everyone,6,10", "totals"),
        ("x,y,n 1,1,2 1,2,3 2,1,4 2,2,1 Total,,11", "totals"),
        ("x,y,n 1,1,2 1,2,3 2,1,4 2,2,1 All,1,6 All,2,4", "totals"),
        ("x,a,b lo,20, hi,4,17", "empty_as_zero"),
        ("x,y,n 1,1,2 1,2, 2,1,4 2,2,1", "empty_as_zero"),
        ("x;a;b lo;1.520;9 hi;4;17", "decimal"),
        ("x,y 1,lo 2,hi 1,hi 1,lo", "levels"),
        ("x,y,Freq 1,1,2 10,1,3 2,2,4 20+,2,1", "levels"),
        ("x,y,Freq 1,lo,2 1,hi,3 2,Lo,4 2,hi,1", "levels"),
        ("x,y 1,1 1,2 2,2,5 1,1 2,2", "delimiter"),
        ('x,y 1,1 "1,2 2,2 1,1', "delimiter"),
    ],
)
def test_doubt_names_the_option_that_settles_it(read, text, option):
    with pytest.raises(InputError, match=f"`{option}`"):
        read(lines(text))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n\n", "empty"),
        (b"x,y\n", "empty"),
        (b"x\n1\n2\n", "one column"),
        (bytes(range(256)), "binary"),
        (gzip.compress(bytes(range(256)), mtime=0), "binary"),
        (b"PK\x03\x04broken", "workbook"),
        (b"\xd0\xcf\x11\xe0", "xlsx"),
        ("x,слабая,b\n1,2,9\n2,4,1".encode("cp1251"), "`encoding`"),
        ("x,y,n\n1,é,2\n".encode() + "2,é,3".encode("cp1252"), "`encoding`"),
        (b"x,y,n\n1,1,2\n\n1,2,-3\n2,1,4\n", "'-3' in row 4 is negative"),
        (b"x,a,b\nlo,about 20,9\nhi,4,17\n", "'about 20' in row 2 is not a number"),
        (b"x\\y,a,b\nlo,2,=1+1\nhi,4,1\n", r"'=1\+1' in row 2 is not a number"),
    ],
)
def test_unreadable_files(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_paths_that_are_not_files(tmp_path):
    for path, cause in [(tmp_path, "directory"), (tmp_path / "no.csv", "not exist"), (3, "path")]:
        with pytest.raises(InputError, match=cause):
            read_table(path)


@pytest.mark.parametrize(
    "option",
    ["form", "header", "row_labels", "totals", "skip", "delimiter", "decimal", "encoding", "sheet"],
)
def test_bad_options(read, option):
    with pytest.raises(InputError, match=f"`{option}`"):
        read(joined(FORMS["wide"]), **{option: "perhaps"})


@pytest.mark.parametrize("form", FORMS)
def test_options_of_a_wrong_type_are_refused(read, form):
    options = [*inspect.signature(read_table).parameters][1:]
    for option, value in itertools.product(
        options, [2.5j, b"x", [[1, 2]], {"z": 1}, np.eye(2), len]
    ):
        if (option, type(value)) != ("missing", complex):
            with pytest.raises(InputError, match=option):
                read(joined(FORMS[form]), **{"levels": {"pain": PAIN}, option: value})


@pytest.mark.parametrize(
    "options",
    [
        {"empty_as_zero": True},
        {"totals": "column"},
        {"row_labels": "last", "form": "observations"},
        {"row_labels": True, "columns": ["dose", "pain"]},
        {"header_rows": 2, "header": False},
        {"delimiter": ""},
    ],
)
def test_options_that_do_not_fit_observations_are_refused(read, options):
    with pytest.raises(InputError, match=f"`{next(iter(options))}`"):
        read(joined(FORMS["observations"]), levels={"pain": PAIN}, **options)


@pytest.mark.parametrize("form", FORMS)
def test_a_code_that_matches_nothing_gets_a_note(read, form):
    for missing in (iter([-9]), {"dose": [-9]}):
        table = read(joined(FORMS[form]), levels={"pain": iter(PAIN)}, missing=missing)
        assert table == TABLE and "-9, which matched nothing" in " ".join(table.notes)


@pytest.mark.parametrize("delimiter", ["\t", ",", ";"])
@pytest.mark.parametrize("rows", [(0, 1), (5, 50), (900, 2999)])
def test_stray_quotes_swallow_nobody(read, delimiter, rows):
    comments = dict(zip(rows, ['"great', 'fine 12"'], strict=True))
    body = [[k % 2, k % 3, comments.get(k, "ok")] for k in range(3000)]
    table = read(joined([["a", "b", "why"], *body], delimiter), ["a", "b"])
    assert table.counts.tolist() == [[500] * 3] * 2
    assert f"stray quote as plain text, on line {rows[0] + 2}" in " ".join(table.notes)


def test_quotes_in_comments(read):
    for comment in ['"never closed', '"so" good', '"two\nlines"', '"a\tb\nc\td\te"']:
        body = [[k % 2, k % 3, comment if k % 500 == 7 else "ok"] for k in range(3000)]
        table = read(joined([["a", "b", "why"], *body], "\t"), ["a", "b"])
        assert table.counts.tolist() == [[500] * 3] * 2


def test_notes_tell_what_was_assumed(read):
    text = lines("Title g,x,y,N 1,0,b,3 2,0,b,2 1,5,a,4 1,5,NA,7 1,5,b,1")
    table = read(text, ["x", "y"])
    assert table.counts.tolist() == [[5, 0], [1, 4]] and table.dropped == 7
    for part in ("in 'N'", "'Title'", "Dropped 7", "skips 4", "first appearance", "chosen: 'g'"):
        assert part in " ".join(table.notes)
    table = read(text, ["x", "y"], levels={"x": ["0", "1", "5"], "y": ["NA", "a", "b"]})
    assert table.labels == ((0, 1, 5), ("NA", "a", "b")) and table.dropped == 0
    with pytest.warns(DataWarning, match="Standard errors"):
        assert read(lines("x;y;n 1;1;0,5 1;2;2 2;1;1 2;2;1,25")).n == 4.75


@pytest.mark.parametrize("rows", [200, 3000])
def test_chunks_agree_with_pandas(read, monkeypatch, rows):
    monkeypatch.setattr(data_region, "CHUNK_CELLS", 300)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.choice([1, 2, 10, np.nan], (rows, 2)), columns=["x", "y"])
    frame.loc[rows] = 0, 11
    table = read(frame.to_csv(index=False))
    assert table == Table(pd.crosstab(frame.x, frame.y))
    assert table.dropped == frame.isna().any(axis=1).sum()


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(data_region, "CHUNK_CELLS", 2000)
    (path := tmp_path / "long.csv").write_text("x,y\n" + "10,11\n11,10\n" * 50_000)
    tracemalloc.start()
    try:
        assert read_table(path).n == 100_000
        assert tracemalloc.get_traced_memory()[1] < 3e6  # all rows at once take 18 MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("rows", [300, 20_000])
def test_identifiers_and_measurements_are_refused(read, rows):
    frame = pd.DataFrame({"id": range(rows), "x": np.arange(rows) % 3, "y": np.sin(range(rows))})
    for columns in (None, ["id", "x"], ["x", "y"]):
        with pytest.raises(InputError, match="Bin it"):
            read(frame.to_csv(index=False), columns)


CELL = st.sampled_from(["", " ", "0", "1", "2", "30", "1.5", "-1", "a", "n", "NA", "Total", "# x"])


@pytest.mark.filterwarnings("ignore::discretecopula.core.errors.DataWarning")
@settings(
    max_examples=300,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    rows=st.lists(st.lists(CELL, min_size=1, max_size=4), max_size=6),
    form=st.sampled_from([None, *FORMS]),
    header=st.sampled_from([None, True, False]),
)
def test_any_file_gives_a_table_or_an_input_error(read, rows, form, header):
    try:
        table = read(joined(rows), form=form, header=header)
    except InputError:
        return
    assert table.n > 0 and table.notes[0].startswith("Read as")
