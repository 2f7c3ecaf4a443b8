"""What a workbook knows and text does not: numbers, formulas, merged cells and hidden rows."""

import warnings
import zipfile

import openpyxl
import pytest

from discretecopula.core.errors import DataWarning, InputError
from discretecopula.files.read import read_table

WIDE = [["dose", "mild", "severe"], ["low", 20, 9], ["high", 4, 17]]
CELLS = [["a", "b", "n"], [1, 1, 20], [1, 2, 9], [2, 1, 4], [2, 2, 17]]
COUNTS = [[20, 9], [4, 17]]
NORMAL = '<cellStyle name="Normal" xfId="0" builtinId="0" hidden="0" />'


@pytest.fixture
def book(tmp_path):
    """Save rows, with some cells changed or merged, and with replacements in the XML."""

    def book(rows, merge=(), xml=(), **cells):
        made, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        for row in rows:
            made.active.append(row)
        for name, value in cells.items():
            made.active[name] = value
        for span in merge:
            made.active.merge_cells(span)
        made.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        for old, new in xml:
            assert any(old in text for text in parts.values())
            parts = {name: text.replace(old, new) for name, text in parts.items()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, text)
        return path

    return book


@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_numbers_do_not_depend_on_the_decimal_mark(book, decimal):
    with pytest.warns(DataWarning, match="whole"):
        table = read_table(
            book(WIDE, A2=1.125, A3=2.5, B2=12.125), form="wide", row_labels=True, decimal=decimal
        )
    assert (table.labels[0], table.counts[0, 0]) == ((1.125, 2.5), 12.125)


def test_numbers_in_text_do(book):
    assert read_table(book(WIDE, B2="1,520")).counts[0, 0] == 1520
    assert read_table(book(WIDE, B2="1.520"), decimal=",").counts[0, 0] == 1520
    for cells in ({"B2": "1.520"}, {"B2": "0,5", "C2": 12.125}):
        with pytest.raises(InputError, match="`decimal`"):
            read_table(book(WIDE, **cells))


@pytest.mark.parametrize("zero", [False, True])
@pytest.mark.parametrize("xml", [[], [("<v />", "<v>0</v>")]], ids=["no value", "zero"])
@pytest.mark.parametrize(
    ("rows", "cell"), [(WIDE, "B3"), (WIDE, "A3"), (WIDE, "C1"), (CELLS, "C3"), (CELLS, "B3")]
)
def test_a_formula_that_was_never_calculated_is_refused(book, rows, cell, xml, zero):
    with pytest.raises(InputError, match=f"Row {cell[1]} has a formula"):
        read_table(book(rows, xml=xml, **{cell: "=6*2"}), empty_as_zero=zero)


def test_formulas_that_are_saved_or_not_needed(book):
    saved = [("<v />", "<v>0</v>"), (' fullCalcOnLoad="1"', "")]
    assert read_table(book(WIDE, xml=saved, B3="=1-1")).counts.tolist() == [[20, 9], [0, 17]]
    totals = dict.fromkeys(["D2", "D3", "B4", "C4", "D4"], "=SUM(B2:C2)")
    assert read_table(book(WIDE, D1="Total", A4="Total", **totals)).counts.tolist() == COUNTS
    unused = book(CELLS, D1="share", **{f"D{k}": f"=C{k}/50" for k in range(2, 6)})
    assert read_table(unused, ["a", "b"], "n").counts.tolist() == COUNTS


def test_merged_cells(book):
    table = read_table(book(CELLS, ["A2:A3", "A4:A5"]))
    assert (table.counts.tolist(), table.dropped) == (COUNTS, 0)
    assert "merged" in " ".join(table.notes)
    people = [["a", "b"], *[[1, 1]] * 3, *[[2, 2], [2, 1]] * 2]
    assert read_table(book(people, ["A2:A4", "A5:A8"])).counts.tolist() == [[3, 0], [2, 2]]
    with pytest.raises(InputError, match="Row 3 has an empty cell"):  # a count is never repeated
        read_table(book(CELLS, ["C2:C3"]))


@pytest.mark.parametrize("labels", [["mild", "severe"], [1, 2]])
def test_a_merged_header(book, labels):
    rows = [
        ["dose", "pain", None, "Total"],
        [None, *labels],
        ["low", 20, 9, 29],
        ["high", 4, 17, 21],
    ]
    table = read_table(book(rows, ["A1:A2", "B1:C1", "D1:D2"]))
    assert (table.counts.tolist(), table.labels[1]) == (COUNTS, tuple(labels))


def test_hidden_rows_are_counted_with_a_note(book):
    table = read_table(book(CELLS, xml=[('<row r="3"', '<row hidden="1" r="3"')]))
    assert table.counts.tolist() == COUNTS and "1 hidden row" in " ".join(table.notes)


def test_decoration_gives_no_warning_and_no_filter_is_touched(book, monkeypatch):
    validation = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    path = book(WIDE, xml=[("</worksheet>", validation), (NORMAL, "")])
    with warnings.catch_warnings(action="error"), monkeypatch.context() as patch:
        for name in ("catch_warnings", "filterwarnings", "simplefilter"):
            patch.delattr(warnings, name)
        assert read_table(path).counts.tolist() == COUNTS


@pytest.mark.parametrize("option", [{"delimiter": ";"}, {"encoding": "utf-8"}])
def test_options_for_text_are_refused(book, option):
    with pytest.raises(InputError, match=f"`{next(iter(option))}` is for text"):
        read_table(book(WIDE), **option)
