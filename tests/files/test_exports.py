"""Raw exports of survey tools, and other headers of several rows, through the command."""

import csv
import json

import numpy as np
import openpyxl
import pytest

from discretecopula.cli import main
from discretecopula.core.errors import InputError
from discretecopula.files.read import read_table

COUNTS = [[9, 4, 2], [3, 10, 5], [1, 6, 8]]
WORDS = ["Disagree", "Neither, really", "Agree"]
COMMENTS = ["", 'Too long; a 12" screen\nwould help,\tthanks', "", "", "très bien", "", ""]


def answers(scale, code):
    """Rows of an identifier, a time, two answers and a comment. Three lack an answer."""
    cells = np.random.default_rng(0).permutation(
        np.repeat(np.argwhere(COUNTS), np.ravel(COUNTS), 0)
    )
    pairs = [
        [code, scale[0]],
        *([scale[i], scale[j]] for i, j in cells),
        ["", code],
        [scale[1], ""],
    ]
    return [
        [1001 + k, f"2024-03-{k % 28 + 1:02} 10:{k:02}:00", *pair, COMMENTS[k % len(COMMENTS)]]
        for k, pair in enumerate(pairs)
    ]


EXPORTS = {
    "qualtrics": (
        [
            ["ResponseId", "StartDate", "Q1_1", "Q1_2", "Q2"],
            ["Response ID", "Start Date", "I feel - calm", "I feel - rested", "Anything else"],
            [
                f'{{"ImportId":"{x}"}}'
                for x in ("_recordId", "startDate", "QID1_1", "QID1_2", "QID2")
            ],
        ],
        ["Q1_1", "Q1_2"],
    ),
    "qualtrics, by wording": (
        [
            ["V1", "V8", "Q1", "Q2", "Q3"],
            ["ResponseID", "StartDate", "I feel calm.", "I feel rested.", "Anything else"],
        ],
        ["I feel calm.", "Q2"],
    ),
    "surveymonkey": (
        [
            ["Respondent ID", "Start Date", "How calm?", "How rested?", "Anything else?"],
            ["", "", "Response", "Response", "Open-Ended Response"],
        ],
        ["How calm?", "How rested?"],
    ),
    "surveymonkey, a grid last": (
        [["Respondent ID", "Start Date", "I feel", "", ""], ["", "", "calm", "rested", "Other"]],
        ["calm", "I feel - rested"],
    ),
    "google forms": (
        [["Number", "Timestamp", "I feel,  today [calm]", "I feel,  today [rested]", "Comments"]],
        ["I feel,  today [calm]", "rested"],
    ),
    "limesurvey": (
        [
            [
                "id. Response ID",
                "submitdate. Date",
                "G1[SQ1]. I feel [calm]",
                "G2. Rested?",
                "G3. More",
            ]
        ],
        ["G1[SQ1]", "G2"],
    ),
    "redcap": ([["record_id", "mood_timestamp", "calm", "rested", "notes"]], ["calm", "rested"]),
    "group names": (
        [["Record", "", "Mood", "Mood", "Other"], ["id", "time", "calm", "rested", "notes"]],
        ["calm", "rested"],
    ),
}


def save(rows, path):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
    else:
        encoding, delimiter = {".csv": ("utf-8-sig", ","), ".tsv": ("utf-16", "\t")}[path.suffix]
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize(("scale", "code"), [([1, 2, 3], -99), (WORDS, "Don't know")])
@pytest.mark.parametrize("tool", EXPORTS)
def test_exports(tmp_path, tool, scale, code, suffix):
    header, columns = EXPORTS[tool]
    path = save(header + answers(scale, code), tmp_path / f"export{suffix}")
    table = read_table(path, columns, levels=scale if scale == WORDS else None, missing=[code])
    assert (table.counts.tolist(), table.dropped) == (COUNTS, 3)
    assert table.labels == (tuple(scale),) * 2
    skipped = [note[:14] for note in table.notes if note.startswith(("Skipped", "Took a stray"))]
    assert skipped == [f"Skipped {len(header)} rows"] * (len(header) > 1)


def test_the_command_says_what_it_skipped(tmp_path, capsys):
    header, columns = EXPORTS["qualtrics"]
    path = save(header + answers(WORDS, -99), tmp_path / "export.tsv")
    flags = ["--levels", *(f'"{x}"' for x in WORDS), "--missing", "-99,-98", "--families", "frank"]
    assert main(["analyze", str(path), "--columns", *columns, *flags, "--json"]) == 0
    out, err = capsys.readouterr()
    table = json.loads(out)["table"]
    assert (table["counts"], err) == (COUNTS, "")
    for part in ("Skipped 3 rows", "I feel - calm", "--header-rows", "Dropped 3", "-98"):
        assert part in " ".join(table["notes"])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("first", "options"),
    [
        (["Hate it", "Loathe it"], {"levels": ["Hate it", "Loathe it", *WORDS]}),
        (["What?", "Why?"], {"levels": ["What?", "Why?", *WORDS]}),
        (["Refused", "Refused"], {"levels": WORDS, "missing": ["Refused"]}),
    ],
)
def test_a_first_respondent_with_rare_answers_is_kept(tmp_path, suffix, first, options):
    rows = [["a", "b", "comment"], first, *(row[2:4] for row in answers(WORDS, ""))]
    table = read_table(save(rows[:-2], tmp_path / f"rare{suffix}"), **options)
    assert table.n + table.dropped == len(rows) - 3


def test_header_rows_settles_a_row_that_shows_nothing(tmp_path):
    rows = [["a", "b"], ["calm", "rested"], *(row[2:4] for row in answers(WORDS, ""))]
    path = save(rows, tmp_path / "plain.csv")
    with pytest.raises(InputError, match="calm"):
        read_table(path, levels=WORDS)
    assert read_table(path, levels=WORDS, header_rows=2).counts.tolist() == COUNTS
    rows[1] = ["I am calm", "I am rested"]
    assert read_table(save(rows, path), levels=WORDS).counts.tolist() == COUNTS
    rows[1:] = [["ten", "nine"], *(row[2:4] for row in answers([1, 2, 3], ""))]
    assert read_table(save(rows, path)).counts.tolist() == COUNTS
    with pytest.raises(InputError, match="'ten'"):
        read_table(path, header_rows=1)


def test_an_item_under_two_questions_needs_its_question(tmp_path):
    header = [["respondent_id", "Today", "", "Yesterday", ""], ["", "calm", "fit", "calm", "fit"]]
    rows = [[x[0], x[2], 1, x[3], 2] for x in answers([1, 2, 3], "")]
    path = save(header + rows, tmp_path / "grids.csv")
    assert read_table(path, ["Today - calm", "Yesterday - calm"]).counts.tolist() == COUNTS
    assert read_table(path, ["1", "3"]).names == ("Today - calm", "Yesterday - calm")
    with pytest.raises(InputError, match="Today - calm"):
        read_table(path, ["calm", "fit"])


def test_a_header_longer_than_the_sample(tmp_path):
    header = [[f"Q{k}" for k in range(300)], [f"Item {k}; " + "how so " * 40 for k in range(300)]]
    rows = [x[2:4] * 150 for x in answers([1, 2, 3], "")]
    path = save(header + rows, tmp_path / "long.csv")
    assert read_table(path, ["Q0", "Q1"]).counts.tolist() == COUNTS


def test_previews_are_pointed_out(tmp_path):
    rows = [
        ["Survey Preview" if x[0] == 1002 else "IP Address", *x] for x in answers([1, 2, 3], "")
    ]
    path = save([["Status", "id", "time", "a", "b", "why"], *rows], tmp_path / "previews.csv")
    assert "'Survey Preview' were counted" in " ".join(read_table(path, ["a", "b"]).notes)
