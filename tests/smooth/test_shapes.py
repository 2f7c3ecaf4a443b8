"""The named shapes: their values, their level, and the truth of their sentences."""

import numpy as np
import pandas as pd
import pytest
from populations import draw, glued, margin
from scipy.stats import chi2, chi2_contingency

import discretecopula as dc
from discretecopula.decomposition.inputs import as_grid
from discretecopula.smooth.loglinear import occupied_cells
from discretecopula.smooth.shapes import holm, shape_tests

L, Q = np.array([-2, -1, 0, 1, 2]) / np.sqrt(2), np.array([2, -1, -2, -1, 2]) / np.sqrt(2.8)
TERMS = {
    "trend": np.outer(L, L),
    "extremes": np.outer(Q, Q),
    "corners": np.outer(L, Q) + np.outer(Q, L),
    "asymmetry": np.outer(L, Q) - np.outer(Q, L),
    "agreement": np.eye(5),
}


def population(margins=("linear", "binomial"), **sizes):
    logs = sum(size * TERMS[name] for name, size in sizes.items())
    return dc.project(np.exp(logs), [margin(kind, 5) for kind in margins]).pmf


def shapes(counts, **options):
    table = dc.Table(np.rint(counts), names=["x", "y"], **options)
    cells = occupied_cells(as_grid(table), np.ones(table.shape, bool), None)
    return {x.name: x for x in shape_tests(table, cells)[0]}


def claims(counts, **options):
    return {
        k: x.meaning for k, x in shapes(counts, **options).items() if x.meaning and k != "trend"
    }


@pytest.mark.parametrize("size", [-0.15, 0.15])
@pytest.mark.parametrize("name", list(TERMS)[1:])
def test_one_shape_is_found_unshrunken_and_alone(name, size):
    counts = 1e6 * population(trend=0.5, **{name: size})
    assert shapes(counts)[name].estimate == pytest.approx(size, abs=1e-3)
    assert list(claims(counts)) == [name]


def test_estimates_and_tests_agree_with_a_plain_poisson_regression(mobility):
    counts = mobility.pool({0: [[1, 2, 3, 4]], 1: [[1, 2, 3, 4]]}).counts
    y, effects = counts.ravel(), np.c_[np.eye(5).repeat(5, 0), np.tile(np.eye(5), (5, 1))[:, 1:]]

    def regress(names):
        x, mean = np.column_stack([*(TERMS[k].ravel() for k in names), effects]), y + 0.5
        for _ in range(20):
            cov = np.linalg.inv(x.T * mean @ x)
            beta = cov @ x.T @ (mean * np.log(mean) + y - mean)
            mean = np.exp(x @ beta)
        return beta, np.sqrt(cov.diagonal()), 2 * y @ np.log(y / mean), mean

    found, (beta, stderr, deviance, _) = shapes(counts), regress(TERMS)
    assert found["trend"].estimate == pytest.approx(regress(["trend"])[0][0], abs=1e-5)
    for k, name in list(enumerate(TERMS))[1:]:
        _, _, without, mean = regress(TERMS.keys() - {name})
        design = np.column_stack([*(term.ravel() for term in TERMS.values()), effects])
        score = (y - mean) @ design
        rao = score @ np.linalg.solve(design.T * mean @ design, score)
        pvalue = chi2.sf(min(without - deviance, rao), 1)
        x = found[name]
        assert (x.estimate, x.stderr, x.pvalue) == pytest.approx((beta[k], stderr[k], pvalue), 1e-3)


def test_a_two_by_two_table_has_only_the_classical_tests():
    counts = np.array([[30, 10], [15, 20]])
    found = dc.fit_smooth(counts)
    expected = max(chi2_contingency(counts, False, power).pvalue for power in (0, 1))
    assert found.shapes.pvalue["trend"] == pytest.approx(expected, rel=1e-4)
    assert found.shapes.estimate["trend"] == pytest.approx(np.log(4) / 4, rel=1e-4)
    assert found.shapes.pvalue[1:].isna().all() and "Not tested" in found.notes[0]


@pytest.mark.parametrize(
    ("shape", "labels", "absent"),
    [
        ((3, 3), None, ["agreement"]),
        ((2, 5), None, ["extremes", "asymmetry", "agreement"]),
        ((4, 5), None, ["agreement"]),
        ((4, 4), ["abcd", "wxyz"], ["agreement"]),
        ((4, 4), None, []),
    ],
)
def test_a_shape_that_cannot_exist_is_nan_with_a_note(shape, labels, absent):
    counts = np.random.default_rng(0).integers(10, 30, shape)
    found = dc.fit_smooth(dc.Table(counts, labels=labels and [*map(list, labels)]))
    assert list(found.shapes.index[found.shapes.pvalue.isna()]) == absent
    assert all(name in " ".join(found.notes).lower() for name in absent)


@pytest.mark.parametrize(
    ("rows", "columns", "place"),
    [
        (1, 1, "x is low and y is low"),
        (1, -1, "x is low and y is high"),
        (-1, 1, "x is high and y is low"),
        (-1, -1, "x is high and y is high"),
    ],
)
def test_claytons_tail_is_placed_however_the_scales_run(rows, columns, place):
    counts = 3000 * glued(dc.get_family("clayton")(1.5), (5, 5), "linear")
    found = claims(counts[::rows, ::columns])
    assert f"stronger where {place} than" in found["corners"] and "asymmetry" not in found


@pytest.mark.parametrize("step", [1, -1])
def test_the_sentence_on_asymmetry_is_true_of_the_odds_ratios(step):
    counts = 1e5 * population(trend=0.6, asymmetry=0.1)
    ratios = dc.odds_ratios(counts)
    assert ratios[0, -1] > ratios[-1, 0]
    end = "high" if step == 1 else "low"
    assert f"stronger where x is low and y is {end} than" in claims(counts[:, ::step])["asymmetry"]


def test_a_binary_variable_has_no_ends():
    counts = np.array([[400, 200, 180, 170], [50, 150, 170, 180]])
    assert "stronger where y is low than where y is high" in claims(counts)["corners"]
    assert "stronger where x is high than where x is low" in claims(counts.T[::-1])["corners"]


def test_a_ridge_does_not_pass_for_extremes():
    counts = 1e4 * population(trend=0.5, agreement=0.8)
    assert claims(counts[:, ::-1]) == {}
    assert claims(counts, labels=[range(5), list("abcde")]) == {}


def test_an_empty_corner_gives_an_infinite_estimate_and_a_test():
    found = dc.fit_smooth([[12, 5], [0, 9]])
    assert found.shapes.estimate["trend"] == np.inf and found.shapes.pvalue["trend"] < 0.001
    assert "no finite estimate" in found.notes[-1]


def test_a_direction_that_depends_on_the_weighting_is_flagged():
    voters = dc.datasets.election_study()
    assert "opposite signs" in dc.fit_smooth(pd.crosstab(voters.selfLR, voters.ClinLR)).summary()


def test_text_labels_say_which_end_is_meant():
    trend = dc.fit_smooth(dc.datasets.rand_visits()).shapes.meaning["trend"]
    assert trend == "Where visits is high, health tends to be towards 'poor'."


def test_holm():
    assert np.allclose(holm(np.array([0.04, 0.01, 0.03, 0.6])), [0.09, 0.04, 0.09, 0.6])


def test_statistics_are_chi_squared_under_goodmans_family():
    found = [shapes(counts) for counts in draw(population(trend=0.6), 400, 100, 0)]
    pvalues = [[x[name].pvalue for name in list(TERMS)[1:]] for x in found]
    assert chi2.isf(pvalues, 1).mean() == pytest.approx(1, abs=0.2)  # three standard errors
    assert np.mean([any(x[name].meaning for name in list(TERMS)[1:]) for x in found]) <= 0.1
