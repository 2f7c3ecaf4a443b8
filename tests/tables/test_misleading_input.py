"""Ordinary input that would give a plausible wrong table, and its harmless lookalikes."""

import numpy as np
import pandas as pd
import pytest

import discretecopula as dc
from discretecopula.core.errors import DataWarning
from discretecopula.tables.columns import code_columns
from discretecopula.tables.suspect_labels import far_off_codes, is_jumbled
from discretecopula.tables.suspect_totals import sum_doubts

count = dc.Table.from_observations
COUNTS = np.array([[40, 16, 4], [14, 50, 16], [2, 18, 41]])
CELLS = np.random.default_rng(0).permutation(np.repeat(np.argwhere(COUNTS), COUNTS.ravel(), 0))
ROWS = pd.DataFrame(CELLS + 1, columns=["x", "y"])
WIDE = pd.crosstab(ROWS.x, ROWS.y)


def written(frame, folder, **options):
    frame.to_csv(folder / "t.csv", **options)
    return folder / "t.csv"


@pytest.mark.parametrize(
    "index", [ROWS.index * 2, ROWS.index + 1, ROWS.index + 999, ROWS.index // 2]
)
def test_series_of_one_length_with_other_labels_pair_by_position(index):
    data = {"x": ROWS.x.set_axis(index), "y": ROWS.y}
    with pytest.warns(DataWarning, match="paired by position"):
        assert count(data).counts.tolist() == COUNTS.tolist()
    with pytest.warns(DataWarning, match="paired by position"):
        assert code_columns(data, None, None, None, ()).counts(0, 1).tolist() == COUNTS.tolist()


def test_a_renumbered_shuffle_warns_and_a_plain_one_does_not():
    shuffled = ROWS.sample(frac=1, random_state=0)
    with pytest.warns(DataWarning, match="better by position"):
        count({"x": shuffled.x, "y": shuffled.y.reset_index(drop=True)})
    assert count({"x": ROWS.x, "y": shuffled.y}).counts.tolist() == COUNTS.tolist()


@pytest.mark.parametrize(
    "extra",
    [
        {"N": [1, 2, 3]},
        {"Base": [1, 2, 3]},
        {"Top 2 box": [2, 3]},
        {"NET: low": [1, 2], "T2B": [2, 3], "Total": [1, 2, 3], "Unweighted base": [1, 2, 3]},
    ],
)
def test_bases_and_nets_are_not_counted(extra, tmp_path):
    frame = WIDE.assign(**{label: WIDE[own].sum(axis=1) for label, own in extra.items()})
    for wide in (frame, frame.iloc[:, ::-1].iloc[:, [*range(len(extra)), -1, -2, -3]]):
        assert dc.Table(wide).counts.tolist() == COUNTS.tolist()
        assert dc.Table(wide.T).counts.tolist() == COUNTS.T.tolist()
        assert dc.read_table(written(wide, tmp_path)).counts.tolist() == COUNTS.tolist()
        assert dc.read_table(written(wide.T, tmp_path)).counts.tolist() == COUNTS.T.tolist()


def test_sums_under_any_other_label_warn(tmp_path):
    frame = WIDE.assign(Zufrieden=WIDE[2] + WIDE[3])
    cells = frame.stack().reset_index(name="count")
    for make in (
        lambda: dc.Table(frame),
        lambda: dc.Table(frame.to_numpy()),
        lambda: dc.Table(np.c_[COUNTS, COUNTS.sum(axis=1)]),
        lambda: dc.Table(pd.DataFrame(np.r_[[COUNTS.sum(axis=0)], COUNTS])),
        lambda: dc.read_table(written(frame, tmp_path)),
        lambda: dc.read_table(written(cells, tmp_path, index=False)),
        lambda: count(cells, weights="count"),
    ):
        with pytest.warns(DataWarning, match="equal the sum of others"):
            make()
    assert dc.read_table(written(frame, tmp_path), totals=False).shape == (3, 4)
    for label, line in (("Base", WIDE.sum(axis=1) + 2), ("Mean", 2)):
        with pytest.warns(DataWarning, match="looks like a summary"):
            dc.Table(WIDE.assign(**{label: line}))


def test_real_categories_are_not_totals():
    assert dc.Table(WIDE.set_axis(["Base", "Plus", "Premium"])).shape == (3, 3)
    assert dc.Table(WIDE.set_axis(["D", "N", "A"])).shape == (3, 3)
    rng = np.random.default_rng(0)
    means = [np.outer([1, 1, 2], np.full(k, m)) for k in (2, 3, 5) for m in (1, 5, 20)]
    assert sum(bool(sum_doubts(rng.poisson(mean))) for mean in means * 100) <= 3


SCALES = [
    ["<18", "18-24", "25-64", "65+"],
    ["Under 18", "18 to 24", "25 or older"],
    ["$5,000-", "$25,000-", "$100,000-"],
    ["Less than $25k", "$25-50k", "More than $50k"],
    ["None", "1-2", "3+"],
    ["(-0.001, 2.5]", "(2.5, 10.0]", "(10.0, 20.0]"],
    ["(-inf, -1.5]", "(-1.5, -0.2]", "(-0.2, 0.7]"],
    ["(0,5]", "(5,100]", "(100,200]"],
    ["Not at all", "Slightly", "Moderately", "Very", "Extremely"],
    ["Not at all", "A little", "A lot"],
    ["Not too happy", "Pretty happy", "Very happy", "Extremely happy"],
    ["Strongly oppose", "Somewhat oppose", "Somewhat favor", "Strongly favor"],
    ["Never", "Monthly", "Weekly", "Daily"],
    ["8", "9", "10", "11", "12"],
]


@pytest.mark.parametrize("scale", SCALES)
def test_alphabetical_order_warns_and_the_right_one_does_not(scale, tmp_path):
    assert not is_jumbled(scale) and not is_jumbled(scale[::-1])
    rows = ROWS.assign(x=np.resize(scale, len(ROWS)))
    count(rows.assign(x=pd.Categorical(rows.x, scale, ordered=True)))
    wide = pd.crosstab(rows.x, rows.y)
    typed = rows.assign(x=pd.Categorical(rows.x, ordered=True))
    makers = [lambda: count(typed), lambda: code_columns(typed, None, None, None, ())]
    makers.append(lambda: dc.Table(pd.crosstab(typed.x, typed.y)))
    if not scale[0].isdigit():  # plain numbers are sorted
        makers += [lambda: dc.Table(wide), lambda: dc.read_table(written(wide, tmp_path))]
    for make in makers:
        with pytest.warns(DataWarning, match="lowest to highest"):
            make()


@pytest.mark.parametrize(
    "scale",
    [
        ["6 months or less", "1-2 years", "3+ years"],
        ["Less than once a month", "1-3 times a month", "1-2 times a week", "Daily"],
        ["Q3 2020", "Q4 2020", "Q1 2021"],
        ["Good", "Very good", "Excellent"],
        ["Not important", "Slightly important", "Important", "Fairly important", "Very important"],
        ["Extremely liberal", "Liberal", "Slightly liberal", "Moderate", "Conservative"],
        ["1 - Always", "2 - Often", "3 - Never"],
        ["0", "1-5", "More than 5"],
        [10, 11, 12, 1, 2],
    ],
)
def test_sound_scales_are_not_jumbled(scale):
    assert not is_jumbled(scale)


def test_the_alphabet_is_doubted_in_any_language():
    words = np.resize(["nie", "selten", "oft", "immer"], len(ROWS))
    with pytest.warns(DataWarning, match="lowest to highest"):
        dc.Table(pd.crosstab(words, ROWS.y))
    high, low = (np.where(ROWS[k] > 1, "High", "Low") for k in "xy")
    with pytest.warns(DataWarning, match="reverses the sign"):
        dc.Table(pd.crosstab(high, ROWS.y))
    assert dc.Table(pd.crosstab(high, low)).shape == (2, 2)


FIVE = dict.fromkeys(range(1, 6), 40)


@pytest.mark.parametrize(
    ("seen", "codes"),
    [
        *((FIVE | {code: 5}, [code]) for code in (-10, -100, 100, 255, 999.9, -32768)),
        *((FIVE | {9: 6, odd: 1}, [9]) for odd in (0, 2.5, 6, 12, 44, 120)),
        *((FIVE | {-1: 3, 99: 1, odd: 1}, [-1, 99]) for odd in (-20, 0, 44, 120)),
        ({-1: 6, 0: 120, 1: 70}, [-1]),
        ({-1: 30, 0: 40} | FIVE, [-1]),
        ({2: 20, 3: 50, 4: 60, 5: 40, 9: 5}, [9]),
        ({1: 20, 2: 50, 4: 60, 5: 40, 9: 5}, [9]),
        ({0: 40} | FIVE | {7: 30, 99: 4}, [99]),
        ({0: 40} | FIVE | {7: 30}, []),
        ({-1: 40, 0: 90, 1: 70}, []),
        ({-1: 8, 0: 180, 1: 12}, []),
        *((dict.fromkeys(x, 30), []) for x in ([0, 1, 10, 100], [-10, 0, 10], [0, 5, 10, 20, 100])),
    ],
)
def test_more_codes(seen, codes):
    assert far_off_codes(seen) == codes


def test_a_word_does_not_hide_a_code():
    with pytest.warns(DataWarning, match="99'? in"):
        dc.Table(pd.concat([WIDE, WIDE + 1], axis=1).set_axis([0, 1, 2, 3, "4+", 99], axis=1))


@pytest.mark.parametrize("name", ["size", "len"])
def test_group_sizes_are_frequencies(name, tmp_path):
    cells = ROWS.groupby(["x", "y"], as_index=False).size().rename(columns={"size": name})
    for index in (False, True):
        path = written(cells, tmp_path, index=index)
        assert dc.read_table(path).counts.tolist() == COUNTS.tolist()
    cells.to_parquet(path)
    assert dc.read_table(path, weights=name).counts.tolist() == COUNTS.tolist()
    for columns in (None, ["x", "y"]):
        for make in (count, lambda _, columns: dc.read_table(path, columns)):
            with pytest.warns(DataWarning, match=f"'{name}' holds frequencies"):
                make(cells, columns)


def test_size_can_be_a_variable(tmp_path):
    path = written(ROWS.assign(size=ROWS.index % 4), tmp_path, index=False)
    assert dc.read_table(path).shape == (3, 3, 4)
    assert dc.read_table(path, ["x", "y"]).counts.tolist() == COUNTS.tolist()
    assert dc.read_table(written(WIDE.rename_axis("size"), tmp_path)).names[0] == "size"


@pytest.mark.parametrize("blank", ["(blank)", "(Leer)"])
@pytest.mark.parametrize("labels", [[1, 2, 3], ["None", "Mild", "Severe"]])
def test_the_blank_of_a_pivot_table_is_missing(blank, labels, tmp_path):
    wide = WIDE.set_axis(labels, axis=1).assign(**{blank: [1, 0, 2]})
    cells = wide.stack().reset_index(name="count")
    pivot = wide.assign(**{"Grand Total": wide.sum(axis=1)}).rename_axis("Row Labels")
    for table in (
        dc.Table(pivot),
        dc.read_table(written(pivot, tmp_path)),
        dc.read_table(written(cells, tmp_path, index=False)),
        count(cells, weights="count"),
    ):
        assert (table.counts.tolist(), table.dropped) == (COUNTS.tolist(), 3)


def worded(*words):
    return count(ROWS.assign(x=pd.Categorical(np.resize(words, len(ROWS)), words, ordered=True)))


@pytest.mark.parametrize(
    "word", ["Not sure", "No opinion", "Does not apply", "Unsure", "8. Doesn’t apply", "[Skipped]"]
)
def test_more_words_for_no_answer(word):
    with pytest.warns(DataWarning, match="codes for no answer"):
        worded("Disagree", "Agree", word)


def test_such_words_can_be_points_of_a_scale():
    assert worded("No", "Not sure", "Yes").shape == (3, 3)
    assert worded("Not sure", "Fairly sure", "Very sure").shape == (3, 3)
    assert worded("Does not apply", "Applies partly", "Applies fully").shape == (3, 3)
    with pytest.warns(DataWarning, match="categories: 'Refused' in"):
        worded("No", "No opinion", "Yes", "Refused")
