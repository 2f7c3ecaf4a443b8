"""Labelled, columnar and compressed files, and the rows that `read_records` gives."""

import gzip
import struct
import sys
import zipfile
import zlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import discretecopula as dc
from discretecopula.core.errors import DataWarning, InputError
from discretecopula.files import packed
from discretecopula.files.records import read_records
from discretecopula.tables.columns import code_columns

COUNTS = np.array([[9, 4, 2], [3, 10, 5], [1, 6, 8]])
CELLS = np.random.default_rng(0).permutation(np.repeat(np.argwhere(COUNTS), COUNTS.ravel(), 0))
FRAME = pd.DataFrame(CELLS + 1, columns=["x", "y"])
CSV = FRAME.to_csv(index=False).encode()
WORDS = ("wenig", "etwas", "viel")
LABELS = dict(enumerate(WORDS, 1))


def with_rows(*rows):
    return pd.DataFrame([*rows, *FRAME.to_numpy().tolist()], columns=["x", "y"])


def write(path, frame=FRAME, labels=None, **options):
    if path.suffix == ".parquet":
        frame.to_parquet(path)
    elif path.suffix == ".xlsx":
        frame.to_excel(path, index=False)
    elif path.suffix in (".sav", ".zsav", ".dta"):
        writer = pyreadstat.write_dta if path.suffix == ".dta" else pyreadstat.write_sav
        options |= {"compress": True} if path.suffix == ".zsav" else {}
        writer(frame, str(path), variable_value_labels=labels, **options)
    else:
        frame.to_csv(path, index=False)
    return path


FORMATS = ["csv", "csv.gz", "csv.zip", "xlsx", "sav", "zsav", "dta", "parquet"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_gives_the_same_table_and_records(tmp_path, suffix):
    frame = with_rows([9, 1], [2, np.nan]).assign(pw=lambda f: 9 + f.index / 8)
    path = write(tmp_path / f"a.{suffix}", frame).rename(tmp_path / "no suffix")
    table = dc.read_table(path, ["X", 1], missing=[9])
    assert (table.counts.tolist(), table.dropped) == (COUNTS.tolist(), 2)
    assert table.labels == ((1, 2, 3),) * 2
    assert any("'pw' was not named" in note for note in table.notes)
    records = read_records(path, also=["pw"], missing=[9, 77])
    assert (records.columns, records.also) == (["x", "y"], ["pw"])
    np.testing.assert_array_equal(records.data, frame.replace({"x": {9: np.nan}}))
    assert "`missing` lists 77, which matched nothing in any variable." in records.notes


@pytest.mark.parametrize("version", [8, 12, 13, 15])
def test_stata_labels_and_tagged_missing_values(tmp_path, version):
    frame, tags = with_rows(["a", 1], ["z", 2], ["a", 3]), {"x": ["a", "z"]}
    labels = {"x": LABELS | {"a": "refused"}} if version > 12 else {"x": LABELS}
    if version <= 12:
        frame, tags = FRAME, None
    path = write(tmp_path / "a.dta", frame, labels, missing_user_values=tags, version=version)
    table = dc.read_table(path)
    assert (table.counts.tolist(), table.labels) == (COUNTS.tolist(), (WORDS, (1, 2, 3)))
    assert table.dropped == len(frame) - len(FRAME)
    assert version <= 12 or "'a' 'refused' in 'x' (2)" in " ".join(table.notes)


def test_spss_missing_values_and_ranges(tmp_path):
    frame = with_rows([-1, 1], [97, 2], [99, 3], [2, 0])
    declared = {"x": [{"lo": 90, "hi": 99}, -1], "y": [0]}
    labels = {"x": LABELS | {99: "refused"}, "y": {0: "not asked"}}
    path = write(tmp_path / "a.sav", frame, labels, missing_ranges=declared)
    table = dc.read_table(path)
    assert (table.counts.tolist(), table.dropped) == (COUNTS.tolist(), 4)
    assert table.labels == (WORDS, (1, 2, 3))
    kept = dc.read_table(path, levels={"y": [0, 1, 2, 3]})
    assert (kept.labels[1], kept.dropped) == (("not asked", 1, 2, 3), 3)
    records = read_records(path, ["y"], also=["x"])
    np.testing.assert_array_equal(records.data.x[:4], [np.nan, np.nan, np.nan, 2])


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({1: "None", 3: "Lots"}, ("None", 2, "Lots")),
        ({1: "None"}, ("None", 2, 3)),
        ({1: "low", 2: "high", 3: "high"}, ("low", "high (2)", "high (3)")),
        ({1: "0", 2: "1", 3: "2"}, (0, 1, 2)),
        ({1: "2", 3: "top"}, ("2 (1)", 2, "top")),
        ({0: "nobody", 1: "c", 2: "b", 3: "a", 8: "unused"}, ("c", "b", "a")),
    ],
)
def test_awkward_labels(tmp_path, labels, expected):
    table = dc.read_table(write(tmp_path / "a.sav", labels={"x": labels}))
    assert (table.labels[0], table.counts.tolist()) == (expected, COUNTS.tolist())
    assert ("'nobody', 'unused' in 'x'" in " ".join(table.notes)) == (0 in labels)


@pytest.mark.parametrize("missing", [[9], ["9"], ["weiß NICHT"], {"x": 9}, {0: ["Weiß nicht"]}])
@pytest.mark.parametrize("levels", [[3, 2, 1], ["3", "2", "1"], WORDS[::-1], ["Viel", 2, 1]])
def test_options_by_code_or_by_label(tmp_path, missing, levels):
    path = write(tmp_path / "a.sav", with_rows([9, 1]), {"x": LABELS | {9: "Weiß nicht"}})
    table = dc.read_table(path, levels={"x": levels}, missing=missing)
    assert (table.labels[0], table.counts.tolist()) == (WORDS[::-1], COUNTS[::-1].tolist())
    assert not any("matched nothing" in note for note in table.notes)
    records = read_records(path, levels={"x": levels}, missing=missing)
    coded = code_columns(records.data, records.columns, None, records.levels, ())
    assert coded.counts(0, 1).tolist() == table.counts.tolist()


def test_labels_that_are_numbers_or_are_shared(tmp_path):
    path = write(tmp_path / "a.sav", labels={"x": {1: "0", 2: "1", 3: "2"}})
    for levels in ([2, 1, 0], [3, 2, 1]):
        assert dc.read_table(path, levels={"x": levels}).labels[0] == (2, 1, 0)
    assert dc.read_table(path, missing={"x": [1]}).labels[0] == (1, 2)
    assert dc.read_table(path, missing={"x": ["1"]}).labels[0] == (0, 2)
    write(path, with_rows([4, 1], [5, 1]), {"x": LABELS | {4: "k.A.", 5: "k.A."}})
    assert dc.read_table(path, missing=["k.A."]).labels[0] == WORDS


@pytest.mark.parametrize("label", ["Weiß nicht", "Don't know", None])
def test_an_undeclared_code_warns_once_whatever_its_label(tmp_path, label):
    labels = {"x": LABELS | ({99: label} if label else {})}
    with pytest.warns(DataWarning, match=f"{label or 99}.* in 'x'") as caught:
        dc.read_table(write(tmp_path / "a.dta", with_rows([99, 1]), labels))
    assert len(caught) == 1


def test_letters_as_codes_have_no_order(tmp_path):
    frame = FRAME.assign(x=FRAME.x.map({1: "w", 2: "e", 3: "v"}))
    path = write(tmp_path / "a.sav", frame, {"x": {word[0]: word for word in WORDS}})
    with pytest.raises(InputError, match="no stated order"):
        dc.read_table(path)
    table = dc.read_table(path, levels={"x": ["w", "e", "v"]})
    assert (table.labels[0], table.counts.tolist()) == (WORDS, COUNTS.tolist())


def test_continuous_columns_keep_their_numbers(tmp_path):
    frame = FRAME.assign(age=[999, 998, 89, *np.linspace(20, 70, len(FRAME) - 3)])
    labels = {"age": {89: "89 or older", 998: "refused"}}
    path = write(tmp_path / "a.sav", frame, labels, missing_ranges={"age": [999]})
    records = read_records(path, ["x"], continuous=["age"], levels=[1, 2, 3], missing=["refused"])
    np.testing.assert_array_equal(records.data.age[:4], [np.nan, np.nan, 89, 20])
    assert records.levels == {"x": (1, 2, 3)}


def test_parquet_keeps_ordered_types_and_lists_of_cells(tmp_path):
    x = pd.Categorical.from_codes(FRAME.x - 1, WORDS, ordered=True)
    frame = FRAME.assign(x=x).set_axis(FRAME.index[::-1].tolist())
    table = dc.read_table(write(tmp_path / "a.parquet", frame))
    assert (table.labels[0], table.counts.tolist()) == (WORDS, COUNTS.tolist())
    assert dc.read_table(tmp_path / "a.parquet", missing=["viel"]).labels[0] == WORDS[:2]
    cells = frame.value_counts().reset_index(name="Freq")
    assert dc.read_table(write(tmp_path / "b.parquet", cells)) == table


@pytest.mark.parametrize("suffix", ["sav", "parquet"])
def test_options_that_do_not_apply_and_damage_are_refused(tmp_path, suffix):
    path = write(tmp_path / f"a.{suffix}")
    options = {"header": True, "header_rows": 1, "skip": 0, "delimiter": ",", "decimal": "."}
    options |= {"sheet": 0, "totals": True, "row_labels": True, "empty_as_zero": True}
    options |= {"form": "wide"} | ({"encoding": "utf-8"} if suffix == "parquet" else {})
    for name, value in options.items():
        with pytest.raises(InputError, match=f"`{name}`"):
            dc.read_table(path, **{name: value})
    with pytest.raises(InputError, match="Unknown option 'totals'"):
        read_records(path, totals=True)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="not a readable"):
        dc.read_table(path)


@pytest.mark.parametrize(
    ("suffix", "module", "command"),
    [("sav", "pyreadstat", "pyreadstat"), ("parquet", "pyarrow.parquet", "pyarrow")],
)
def test_a_missing_extra_gives_the_command(tmp_path, monkeypatch, suffix, module, command):
    path = write(tmp_path / f"a.{suffix}")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {command} "):
        dc.read_table(path)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_zip_needs_one_file_of_data(tmp_path):
    path, sav = tmp_path / "a.zip", write(tmp_path / "a.sav").read_bytes()
    for name, content in (("../b.csv", CSV), ("b.sav", sav)):
        zipped(path, {"README.txt": "Hello", "__MACOSX/._b.csv": "\0", name: content})
        assert dc.read_table(path).counts.tolist() == COUNTS.tolist()
    for members in ({"a.csv": CSV, "b.csv": CSV}, {}):
        with pytest.raises(InputError, match="one file of data"):
            dc.read_table(zipped(path, members))
    path.write_bytes(gzip.compress(CSV)[:-12])
    with pytest.raises(InputError, match="not a readable archive"):
        dc.read_table(path)
    path.write_bytes(gzip.compress(gzip.compress(CSV)))
    with pytest.raises(InputError, match=r"a\.zip is a binary file"):
        dc.read_table(path)


@pytest.mark.parametrize("kind", ["gzip", "zip", "workbook"])
@pytest.mark.parametrize("honest", [True, False])
def test_the_limit_holds_whatever_size_is_declared(tmp_path, monkeypatch, kind, honest):
    monkeypatch.setattr(packed, "MAX_UNPACKED", 10**6)
    path, large = tmp_path / "a", CSV + b"1,1\n" * 10**6
    if kind == "gzip":  # it declares only the size of its last part
        path.write_bytes(gzip.compress(large) + (b"" if honest else gzip.compress(b"1,1\n")))
    else:
        members = {}
        if kind == "workbook":
            openpyxl.Workbook().save(path)
            with zipfile.ZipFile(path) as archive:
                members = {name: archive.read(name) for name in archive.namelist()}
        content = bytearray(zipped(path, members | {"a.csv": large}).read_bytes())
        if not honest:  # the checksum and the size of a short beginning
            entry = content.rindex(b"PK\x01\x02")
            struct.pack_into("<I", content, entry + 16, zlib.crc32(CSV))
            struct.pack_into("<I", content, entry + 24, len(CSV))
        path.write_bytes(content)
    with pytest.raises(InputError, match="more than the limit of 1 MB"):
        dc.read_table(path)


def test_records_of_text_keep_long_identifiers_and_refuse_counts(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(f"x;y;id;w\n1;a;{2**60};0,5\n2;NA;{2**60 + 1};1.200,5\n1;b;7;2\nTotal;;;1203\n")
    data = read_records(path, ["x", "y"], also=["id", "w"]).data
    assert (data.id.nunique(), data.w.tolist()) == (3, [0.5, 1200.5, 2])
    assert (data.x.tolist(), data.y.isna().tolist()) == ([1, 2, 1], [False, True, False])
    path.write_text("dose,mild,severe\nlow,20,9\nhigh,4,17\n")
    with pytest.raises(InputError, match="table of counts"):
        read_records(path)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_design_gives_what_it_gives_for_a_frame(tmp_path, suffix):
    frame = with_rows([9, 1], [np.nan, np.nan])
    k = frame.index
    frame = frame.assign(pw=8 + k % 7 / 4, region=8 + k % 2, psu=k // 2, adult=k % 9 > 0)
    design = dc.Design(weights="PW", strata="region", clusters="psu", subpopulation="adult")
    expected = dc.Table.from_observations(frame, missing=[9], design=design)
    path = write(tmp_path / f"a.{suffix}", frame, {"region": {8: "north", 9: "north"}})
    for columns in (None, ["x", "y"]):
        table = dc.read_table(path, columns, missing=[9], design=design)
        assert table == expected and table.design.df == expected.design.df
        assert table.design.effect == pytest.approx(expected.design.effect)
    for name, value in {"weights": "pw", "form": "frequencies", "totals": True}.items():
        with pytest.raises(InputError, match=name):
            dc.read_table(path, design=design, **{name: value})


@pytest.mark.parametrize("value", [2, "2", "etwas", ["ETWAS"]])
@pytest.mark.parametrize("columns", [["y", "z"], ["y", "z", "x"]])
def test_a_subpopulation_goes_by_code_or_by_label(tmp_path, value, columns):
    frame = pd.concat([FRAME] * 2).assign(z=np.arange(2 * len(FRAME)) % 5)
    path = write(tmp_path / "a.sav", frame, {"x": LABELS})
    table = dc.read_table(path, columns, design=dc.Design(subpopulation={"X": value}))
    inside = frame[frame.x == 2]
    assert np.array_equal(table.counts.reshape(3, 5, -1).sum(2), pd.crosstab(inside.y, inside.z))
    design = dc.Design(subpopulation={"x": [*np.ravel(value).tolist(), "viel"]})
    assert dc.pairwise(path, columns=columns, design=design).n.y.z == 2 * COUNTS[1:].sum()
    with pytest.raises(InputError, match="'x' has 'wenig', 'etwas', 'viel'"):
        dc.read_table(path, columns, design=dc.Design(subpopulation={"x": "nichts"}))


def test_a_matrix_warns_of_frequencies_that_a_table_would_use(tmp_path):
    cells = FRAME.assign(z=FRAME.index % 2).value_counts().reset_index(name="n")
    path = write(tmp_path / "a.csv", cells)
    assert dc.read_table(path, ["x", "y"]).counts.tolist() == COUNTS.tolist()
    with pytest.warns(DataWarning, match="If 'n' holds frequencies"):
        dc.pairwise(path, columns=["x", "y"])


def test_questions_come_from_variable_labels_and_from_exports(tmp_path):
    path = write(tmp_path / "a.sav", column_labels={"y": "How <b>well</b>?"})
    assert dc.read_table(path).questions == ("", "How <b>well</b>?")
    assert read_records(path).questions == {"y": "How <b>well</b>?"}
    body = CSV.decode().partition("\n")[2]
    for header, questions in {
        "x,y\nHow calm?,I sleep well\n": ("How calm?", "I sleep well"),
        "x,y\nmg,days\n": (),
        "x,y\n": (),
    }.items():
        path.write_text(header + body)
        assert dc.read_table(path, ["x", "y"]).questions == questions
    rows = "".join(f"{k},{line}\n" for k, line in enumerate(body.split()))
    path.write_text("Respondent ID,I feel,\n,calm,rested\n" + rows)
    expected = {"calm": "I feel - calm", "rested": "I feel - rested"}
    assert read_records(path, ["calm", "rested"]).questions == expected


def test_sas_with_and_without_its_catalogue(tmp_path, monkeypatch):
    """R's haven wrote the file: x is five 1s, six 2s, seven 3s, `.A` and `.`; y alternates."""
    path = tmp_path / "calm.sas7bdat"
    path.write_bytes(gzip.decompress(Path(__file__).with_name("calm.sas7bdat.gz").read_bytes()))
    table = dc.read_table(path)
    assert (table.counts.tolist(), table.dropped) == ([[3, 2], [3, 3], [3, 4]], 2)
    assert (table.labels[0], table.questions) == ((1, 2, 3), ("How calm?", ""))
    (tmp_path / "formats.sas7bcat").touch()  # only SAS can write a real one
    catalogue = SimpleNamespace(value_labels={"CALM": LABELS})
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda *_, **__: (None, catalogue))
    assert dc.read_table(path).labels[0] == WORDS
