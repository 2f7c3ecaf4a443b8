"""What an analysis claims, on tables whose truth is known."""

import re
import warnings
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import discretecopula as dc
from discretecopula.report.adequacy import adequacy
from discretecopula.report.evidence import Evidence
from discretecopula.report.patterns import shapes
from discretecopula.report.phrases import percent, with_interval

FEW = ["independence", "frank", "gaussian", "clayton", "gumbel"]
MARGIN = np.array([0.1, 0.25, 0.3, 0.2, 0.15])
SCORE = np.linspace(-1, 1, 5)
BEND = SCORE**2 - 0.5
TREND = 1.5 * np.outer(SCORE, SCORE)


def planted(logs, n=4000):
    return np.round(n * dc.project(np.exp(logs), [MARGIN, MARGIN]).pmf).astype(int)


def analyze(table, **options):
    return dc.analyze(table, **{"families": FEW} | options)


def evidence(counts):
    return Evidence(dc.Table(counts), None, dc.concordance(counts))


def claims(analysis, topic):
    return [x.claim for x in analysis.findings if x.topic == topic]


def finding(analysis, claim):
    return next(x for x in analysis.findings if x.claim == claim)


SHAPES = {
    "none": TREND,
    "corners": TREND + 0.6 * (np.outer(SCORE, BEND) + np.outer(BEND, SCORE)),
    "asymmetry": TREND + 0.6 * (np.outer(SCORE, BEND) - np.outer(BEND, SCORE)),
    "extremes": TREND + 1.2 * np.outer(BEND, BEND),
    "agreement": TREND + 0.5 * np.eye(5),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_planted_shape_is_named_and_no_other(shape):
    found = analyze(planted(SHAPES[shape]))
    assert claims(found, "direction") == ["positive"] and claims(found, "shape") == [shape]


@pytest.mark.parametrize("rows", [1, -1])
@pytest.mark.parametrize("columns", [1, -1])
def test_reversed_scales_tell_the_same_story(rows, columns):
    grades, sizes = list("abcde"), list("vwxyz")
    labels = [grades[::rows], sizes[::columns]]

    def story(shape):
        counts = planted(SHAPES[shape])[::rows, ::columns]
        return analyze(dc.Table(counts, labels=labels, names=["grade", "size"]))

    found = story("corners")
    assert claims(found, "direction") == ["positive" if rows == columns else "negative"]
    assert re.search("grade towards 'e' (goes )?with size towards 'z'", found.conclusions[0])
    assert "that of grade towards 'e' and size towards 'z'" in finding(found, "corners").text
    commoner = finding(story("asymmetry"), "asymmetry").text.partition("has a count")[0]
    assert "'e'" in commoner and "'v'" in commoner


def test_codes_that_fall_are_not_called_higher():
    table = dc.Table(planted(TREND), labels=[[5, 4, 3, 2, 1], range(5)], names=["rank", "pay"])
    assert "rank towards 1 goes with higher pay" in analyze(table).conclusions[0]


def test_the_quoted_figures_are_those_of_the_table():
    counts = planted(TREND + 0.7 * np.eye(5), 300)
    found = analyze(counts)
    rows = np.repeat(np.argwhere(counts), counts[counts > 0], axis=0)
    orders = np.array([np.sign(a - b).prod() for a, b in combinations(rows, 2)])
    assert f"{(orders > 0).sum() / (orders != 0).sum():.0%} go this way" in found.conclusions[0]
    assert f"equal in {counts.trace() / counts.sum():.0%}" in finding(found, "agreement").text
    fit = next(x for x in found.findings if x.topic == "fit").values
    assert fit["explained"] == pytest.approx(
        1 - found.best.deviance / dc.fit(counts, "independence").deviance
    )
    assert fit["misplaced"] == pytest.approx(
        abs(counts - found.best.fitted_counts).sum() / 2 / len(rows)
    )


def test_a_true_model_misplaces_what_is_put_down_to_chance():
    pmf, rng = planted(TREND, 10**9) / 10**9, np.random.default_rng(0)
    draws = rng.multinomial(800, pmf.ravel() / pmf.sum(), 40).reshape(-1, 5, 5)
    fits = [adequacy(evidence(x), dc.fit(x, "goodman")) for x in draws]
    _, found, expected = np.mean(fits, axis=0)
    assert found == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize(
    ("logs", "shape"),
    [
        (2 * np.outer(BEND, SCORE), "turn"),
        (1.5 * np.outer(BEND, BEND), "extremes"),
        (np.diag([0, 0, 1.0, 0, 0]), "agreement"),
    ],
)
def test_dependence_without_a_trend_is_not_called_independence(logs, shape):
    found = analyze(np.round(2000 * dc.project(np.exp(logs), [[0.2] * 5] * 2).pmf))
    assert claims(found, "direction") == ["no trend"] and shape in claims(found, "shape")
    assert "no single number" in claims(found, "caution")


def test_no_evidence_is_not_independence():
    found = analyze([[10, 9, 11], [9, 12, 10], [8, 10, 12]])
    assert claims(found, "direction") == ["no evidence"] and not claims(found, "shape")
    assert "does not show that they are independent: a moderate trend" in found.conclusions[0]
    assert not claims(found, "fit") and "small sample" in claims(found, "caution")


def test_a_steady_trend_is_seldom_given_a_shape():
    """A quick guard. tests/benchmarks/conclusions.py measures the rate."""
    pmf = planted(TREND, 10**9).ravel()
    draws = np.random.default_rng(1).multinomial(400, pmf / pmf.sum(), 20).reshape(-1, 5, 5)
    assert sum(bool(shapes(evidence(x))) for x in draws) <= 2


def test_a_two_by_two_table_has_an_odds_ratio_and_no_best_family():
    found = analyze(
        dc.Table([[40, 20], [10, 30]], labels=[["no", "yes"]] * 2, names=["smokes", "coughs"])
    )
    low, high = 6 * np.exp(
        np.array([-1.96, 1.96]) * np.sqrt(1 / 40 + 1 / 20 + 1 / 10 + 1 / 30)
    )  # Woolf
    assert "smokes = 'yes' goes with coughs = 'yes'" in found.conclusions[0]
    assert f"odds ratio is 6.00 (95% interval {low:.2f} to {high:.2f})" in found.conclusions[0]
    assert claims(found, "model") == ["two by two"] and not claims(found, "shape")


@pytest.mark.parametrize("counts", [[[2, 0], [0, 2]], [[3, 1], [0, 3]], [[9000, 60], [20, 1]]])
def test_a_few_observations_show_no_direction(counts):
    with warnings.catch_warnings(action="ignore", category=dc.DataWarning):
        found = analyze(counts)
    low, high = found.findings[0].values["interval"]
    assert claims(found, "direction") == ["no evidence"] and not low * high > 0


def test_a_huge_sample_does_not_make_a_trifle_a_shape():
    found = analyze(planted(TREND + 0.02 * np.eye(5), 10**9), families="goodman")
    assert found.smooth.shapes.adjusted_pvalue["agreement"] < 1e-9
    assert claims(found, "shape") == ["none"] and claims(found, "fit") == ["close"]


def test_an_empty_category_is_pointed_out_and_changes_no_headline():
    counts = planted(TREND)
    found = analyze(np.insert(counts, 0, 0, axis=1))
    assert "No observation has column = 0" in finding(found, "empty categories").text
    assert found.conclusions[0] == analyze(counts).conclusions[0]


def test_a_support_alone_makes_no_trend():
    support = np.triu(np.ones((5, 5), bool), -1)
    found = analyze(50 * support, support=support)
    assert found.concordance.gamma > 0.3 and claims(found, "direction") == ["no evidence"]
    assert found.polychoric is None and list(found.comparisons) == ["copula_pmf"]
    found = analyze(planted(-TREND) * support, support=support)
    assert claims(found, "direction") == ["negative"] and claims(found, "shape") == ["none"]
    assert found.findings[0].values["estimate"] == pytest.approx(np.exp(-1.5 / 4), abs=0.01)


def test_perfect_agreement():
    with warnings.catch_warnings(action="ignore", category=dc.DataWarning):
        found = analyze(25 * np.eye(4, dtype=int), families=["gaussian", "plackett"])
    assert "agree in every observation" in found.conclusions[0] and not claims(found, "shape")
    assert claims(found, "model") == ["perfect order"]


def test_an_empty_cell_that_drives_the_fit_is_one_warning_and_one_caution():
    with pytest.warns(dc.DataWarning, match="perfect dependence") as caught:
        found = analyze([[30, 10], [0, 20]])
    assert [str(x.message) for x in caught] == [finding(found, "perfect").text]
    assert found.summary().count("perfect dependence") == 1


def test_weights_and_probabilities_are_not_taken_for_a_sample():
    with pytest.warns(dc.DataWarning):
        weighted, shares = dc.Table(planted(TREND) * 1.7), dc.Table(planted(TREND) / 4000)
    assert "no interval, test or shape in this report does" in analyze(weighted).conclusions[0]
    (text,) = analyze(shares).conclusions
    assert "higher row goes with higher column" in text and "95%" not in text


def test_rivals_are_named_and_no_shape_is_read_into_the_winner():
    found = analyze(planted(TREND / 2, 300))
    assert claims(found, "model") == ["tied"] and "read no shape" in finding(found, "tied").text


@settings(max_examples=6)
@given(arrays(int, st.tuples(st.integers(2, 4), st.integers(2, 4)), elements=st.integers(0, 30)))
def test_any_table_gets_sentences_that_agree_with_its_numbers(counts):
    counts = counts + np.eye(*counts.shape, dtype=int)
    with warnings.catch_warnings(action="ignore", category=dc.DataWarning):
        found, turned = (analyze(x, families="frank") for x in (counts, counts.T))
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(found.conclusions))
    first = found.findings[0]
    low, high = first.values["interval"]
    if not np.isnan(low):
        assert (first.claim == "positive", first.claim == "negative") == (low > 0, high < 0)
    assert first.values["estimate"] == pytest.approx(turned.findings[0].values["estimate"])


def test_numbers_are_not_rounded_to_certainty():
    assert [percent(x) for x in (0, 1e-5, 0.9999, 1)] == ["0%", "under 0.1%", "over 99.9%", "100%"]
    assert with_interval(0.998, 0.99, 0.999) == "0.998 (95% interval 0.990 to 0.999)"
    assert with_interval(-0.1, -0.2, -0.002) == "−0.100 (95% interval −0.200 to −0.002)"
