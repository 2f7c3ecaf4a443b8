"""Theorem 3.8, ties, and the chance of a valid matrix."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import discretecopula as dc
from discretecopula.checkerboards.checkerboard import Checkerboard
from discretecopula.sample_copulas.counting import GridDesign
from discretecopula.sample_copulas.sample_copula import concordance_bounds, sample_copula
from discretecopula.sample_copulas.validity import (
    occupancy_probability,
    occupancy_sample_size,
    valid_probability,
)


@st.composite
def samples(draw):
    n, dim = draw(st.integers(2, 40)), draw(st.integers(2, 4))
    data = np.random.default_rng(draw(st.integers(0, 1000))).normal(size=(n, dim)).cumsum(axis=1)
    return data, draw(st.integers(2, min(n, 15)))


@given(samples())
def test_ranks_give_a_transformation_matrix_with_known_cuts(case):
    data, m = case
    n, board = len(data), sample_copula(data, m)
    for cut in board.cuts:
        assert cut.tolist() == [k * n // m / n for k in range(m + 1)]
    expected = np.zeros(board.shape)
    for ranks in stats.rankdata(data, axis=0).astype(int).tolist():
        expected[tuple(math.ceil(Fraction(rank * m, n)) - 1 for rank in ranks)] += 1
    np.testing.assert_array_equal(board.pmf, expected / n)
    np.testing.assert_array_equal(GridDesign(*data.shape, m, True).counts(data[None])[0], expected)
    bounds = concordance_bounds(m)
    assert abs(board.tau()) <= bounds.tau.high + 1e-12
    assert abs(board.rho()) <= bounds.rho.high + 1e-12


@given(samples())
def test_row_order_and_increasing_maps_do_not_matter(case):
    data, m = case
    assert sample_copula(np.exp(data[::-1]), m).to_dict() == sample_copula(data, m).to_dict()


@pytest.mark.parametrize(("n", "dim"), [(2, 2), (9, 3), (300, 2), (60_000, 4)])
def test_order_n_is_the_empirical_copula(n, dim):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(n, dim)).cumsum(axis=1)
    board, grid = sample_copula(data, n), rng.integers(0, n + 1, (10, dim))
    empirical = (stats.rankdata(data, axis=0)[:, None] <= grid).all(axis=2).mean(axis=0)
    np.testing.assert_allclose(board.cdf(grid / n), empirical, atol=1e-12)
    pair, columns = board.margin(0, 1), data.T[:2]
    assert pair.tau() == pytest.approx(stats.kendalltau(*columns).statistic * (1 - 1 / n))
    assert pair.rho() == pytest.approx(stats.spearmanr(*columns).statistic * (1 - 1 / n**2))


def test_without_ranks_cells_are_open_on_the_left_and_the_cuts_move():
    board = sample_copula([[0, 0.5], [0.5, 1], [0.2, 0.1], [0.51, 0.7]], 2, ranks=False)
    assert board.pmf.tolist() == [[0.5, 0.25], [0, 0.25]]
    assert [cut.tolist() for cut in board.cuts] == [[0, 0.75, 1], [0, 0.5, 1]]


@pytest.mark.parametrize(("m", "dim"), [(2, 2), (10, 12)])
def test_an_invalid_matrix_gives_independence(m, dim):
    data = np.random.default_rng(0).random((30, dim)) / 2
    with pytest.warns(dc.DataWarning, match="not a transformation matrix"):
        board = sample_copula(data, m, ranks=False)
    assert board.cdf([0.7] * dim) == pytest.approx(0.7**dim) and "independence" in board.notes[0]


def test_ties_across_a_cut_are_refused():
    frame = pd.DataFrame({"x": [1.0, 2, 3, 4], "$y$": [1, 2, 2, 3]})
    with pytest.raises(dc.InputError, match=r"'\$y\$' has ties.*multilinear_copula"):
        sample_copula(frame, 2)


@pytest.mark.parametrize("ranks", [True, False])
def test_other_ties_warn_and_do_not_depend_on_row_order(ranks):
    data = np.array([[1, 1], [1, 8], [6, 2], [7, 8]]) / 10
    for rows in (data, data[::-1]):
        with pytest.warns(dc.DataWarning, match="multilinear_copula"):
            assert sample_copula(rows, 2, ranks).pmf.tolist() == [[0.25, 0.25]] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3], 2), "two or more columns"),
        (([[1, 2], [3, np.nan]], 2), "NaN"),
        (([[1, 2], [3, 4]], 3), "at least 3 rows"),
        (([[1, 2], [3, 4]], 1), "at least 2"),
        (([[1, 2], [3, 4]], 2, False), "ranks=True"),
        (([[1, 2], [3, 4]], 2, "no"), "True or False"),
        ((dc.Table([[1, 2], [3, 4]]), 2), "multilinear_copula"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(dc.InputError, match=message):
        sample_copula(*arguments)


@pytest.mark.parametrize(("n", "k"), [(0, 1), (1, 1), (3, 4), (9, 4), (300, 300), (900, 200)])
def test_occupancy_against_stirling_numbers(n, k):
    exact = Fraction(math.factorial(k) * special.stirling2(n, k, exact=True), k**n)
    assert occupancy_probability(n, k) == pytest.approx(float(exact), rel=1e-14, abs=0)


def test_table_5():
    sizes = [occupancy_sample_size(k) for k in (4, 8, 9, 16, 25, 27, 32, 49, 64, 81, 100)]
    assert sizes == [64, 142, 162, 304, 491, 533, 639, 1005, 1332, 1708, 2131]


@pytest.mark.parametrize(("m", "dim"), [(2, 2), (4, 2), (3, 4), (10, 2)])
def test_lemma_3_4_and_the_occupancy_bound(m, dim):
    exact, product_copula = math.factorial(m) ** dim / m ** (dim * m), dc.get_family("independence")
    assert valid_probability(m, m, dim=dim) == pytest.approx(exact, rel=1e-13)
    assert abs(valid_probability(m, m, dim=dim, copula=product_copula()) - exact) < 1e-12
    assert occupancy_probability(2 * m**dim, m**dim) < valid_probability(2 * m**dim, m, dim=dim)


def test_the_chance_for_any_copula_against_enumeration():
    pmf = np.array([[4, 2, 0], [1, 3, 2], [1, 1, 4]]) / 18
    expected = sum(
        math.prod(pmf[cell] for cell in cells)
        for cells in product(np.ndindex(3, 3), repeat=4)
        if all(len(set(axis)) == 3 for axis in zip(*cells, strict=True))
    )
    assert valid_probability(4, 3, copula=Checkerboard(pmf)) == pytest.approx(expected)
