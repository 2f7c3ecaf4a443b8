"""The papers' results as methods of `Checkerboard`, against enumeration and their definitions."""

import inspect
import pickle
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import discretecopula as dc
from discretecopula import Checkerboard

seeds = given(st.integers(0, 10**6))
quick = settings(max_examples=15, deadline=None, derandomize=True)
EVEN = Checkerboard([[0.4, 0.1], [0.1, 0.4]])


def random_board(seed, shape=(3, 4)):
    return Checkerboard(
        np.random.default_rng(seed).dirichlet(np.ones(np.prod(shape))).reshape(shape)
    )


@pytest.mark.parametrize("shape", [(2, 3), (2, 2, 2)])
@pytest.mark.parametrize("even", [False, True])
def test_the_chance_of_a_valid_matrix_is_that_of_listing_every_sample(shape, even):
    board = Checkerboard.from_copula(None, shape) if even else random_board(1, shape)
    for n in range(1, 5):
        total = sum(
            board.masses[list(drawn)].prod()
            for drawn in product(range(len(board.masses)), repeat=n)
            if tuple(len(set(axis)) for axis in board.cells[list(drawn)].T) == shape
        )
        assert board.valid_probability(n) == pytest.approx(total, abs=1e-13)


@quick
@seeds
def test_the_sample_size_is_the_first_that_is_enough(seed):
    board = random_board(seed)
    for probability in (0.01, 0.9, 0.9999):
        n = board.valid_sample_size(probability)
        assert board.valid_probability(n - 1) < probability <= board.valid_probability(n)


def test_table_5_and_a_grid_too_large_to_sum_over():
    for shape, printed in {(2, 2): 64, (3, 3, 3): 533, (10, 10): 2131}.items():
        flat = Checkerboard.from_copula(None, shape)
        assert flat.valid_sample_size(0.99999995, method="occupancy") == printed
    flat = Checkerboard.from_copula(dc.get_family("independence")(), (30, 30))
    assert flat.valid_probability(30) == pytest.approx(
        np.prod(np.arange(1, 31) / 30) ** 2, rel=1e-12, abs=0
    )


@quick
@seeds
def test_the_bounds_are_those_of_a_linear_program(seed):
    board = random_board(seed)
    middles = [(cut[1:] + cut[:-1]) / 2 - 0.5 for cut in board.cuts]
    sums = np.r_[np.eye(3).repeat(4, axis=1), np.tile(np.eye(4), 3)]
    bounds = board.concordance_bounds()
    for end, sign in enumerate((1, -1)):
        best = linprog(sign * np.outer(*middles).ravel(), A_eq=sums, b_eq=sums @ board.pmf.ravel())
        extreme = Checkerboard(np.maximum(best.x, 0).reshape(3, 4))
        assert [bounds.tau[end], bounds.rho[end]] == pytest.approx([extreme.tau(), extreme.rho()])
    assert bounds.tau.low < board.tau() < bounds.tau.high


def test_the_bounds_on_a_sparse_grid_and_with_an_empty_slice():
    data = np.random.default_rng(0).random((5000, 2))
    tau, rho = dc.sample_copula(data, 5000).concordance_bounds()
    assert [*tau, *rho] == pytest.approx([-0.9998, 0.9998, 4e-8 - 1, 1 - 4e-8], abs=1e-11)
    gap = Checkerboard([[0.4, 0.1], [0, 0], [0.1, 0.4]])
    assert np.allclose(gap.concordance_bounds(), [[-0.5, 0.5], [-0.75, 0.75]])


@quick
@seeds
def test_a_transfer_keeps_the_margins_and_moves_tau_as_in_lemma_1(seed):
    board = random_board(seed)
    block = board.pmf[1:3, 2:4]
    amount = min(block[0, 1], block[1, 0])
    moved = board.transfer(1, 2, amount)
    assert moved.pmf.min() == 0 and all(map(np.array_equal, moved.cuts, board.cuts))
    assert moved.tau() - board.tau() == pytest.approx(2 * amount * block.sum())


@quick
@seeds
def test_coordinates_are_the_distance_from_independence(seed):
    board = Checkerboard.from_copula(random_board(seed), (4, 3))
    inner = np.dstack(np.meshgrid(*(cut[1:-1] for cut in board.cuts), indexing="ij"))
    assert np.allclose(board.coordinates(), board.cdf(inner) - inner.prod(axis=-1))
    assert np.allclose(Checkerboard.from_coordinates(board.coordinates()).pmf, board.pmf)


def test_total_positivity_is_the_sign_of_every_minor():
    def holds(a):
        pairs = product(*(combinations(range(size), 2) for size in a.shape))
        return all(a[i, j] * a[k, l] >= a[i, l] * a[k, j] for (i, k), (j, l) in pairs)  # noqa: E741

    seen = set()
    for counts in np.random.default_rng(0).poisson(0.6 + 5 * np.eye(3), (200, 3, 3)):
        board = Checkerboard(counts / counts.sum())
        seen.add(found := (board.is_d_tp2(), board.is_tp2()))
        assert found == (holds(counts), holds(counts.cumsum(axis=0).cumsum(axis=1)))
    assert seen == {(True, True), (False, True), (False, False)}


def test_iterates_are_kronecker_powers_and_can_be_stored():
    board, points = random_board(2, (2, 3, 2)), np.random.default_rng(0).random((30, 3))
    assert np.allclose(board.tensor_power(2).pmf, np.kron(board.pmf, board.pmf))
    assert np.allclose(board.transform(board).cdf(points), board.tensor_power(2).cdf(points))
    fractal = pickle.loads(pickle.dumps(board.invariant_copula()))
    assert np.allclose(board.transform(fractal).cdf(points), fractal.cdf(points), atol=1e-11)


CUBE, GAP = random_board(0, (2, 2, 2)), Checkerboard([[0.5, 0.5], [0, 0]])
TWO_WAY = ["concordance_bounds", "coordinates", "extended_log_odds_ratios", "is_tp2", "is_d_tp2"]
PRIMES = Checkerboard(np.outer([1 / 9973, 9972 / 9973], [1 / 9967, 9966 / 9967]))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        *[(getattr(CUBE, name), "two coordinates") for name in TWO_WAY],
        (lambda: CUBE.transfer(0, 0, 0.01), "two coordinates"),
        *[(x, "is empty") for x in (GAP.transform, GAP.invariant_copula, GAP.doubly_stochastic)],
        (lambda: GAP.tensor_power(2), "is empty"),
        (lambda: GAP.valid_sample_size(0.5), "is empty"),
        (lambda: EVEN.transfer(0, 0, 0.11), "amount"),
        (lambda: EVEN.transfer(1, 0, 0.01), "block"),
        (lambda: EVEN.valid_probability(5, method="occupancy"), "equal mass"),
        (lambda: EVEN.valid_sample_size(0.5, method="occupancy"), "equal mass"),
        (lambda: EVEN.valid_sample_size(1), "probability"),
        (lambda: Checkerboard(np.diag([1e-9, 1 - 1e-9])).valid_sample_size(0.5), "too light"),
        (lambda: random_board(0, (11, 10)).valid_probability(50), "at most 20"),
        (random_board(0).coordinates, "uniform margins"),
        (lambda: Checkerboard.from_coordinates([[0.3]]), "negative"),
        (PRIMES.doubly_stochastic, "too many"),
    ],
)
def test_what_cannot_be_done_is_refused(call, words):
    with pytest.raises(dc.InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("name", "values"),
    {
        "from_copula": [None, (2, 2)],
        "from_coordinates": [[[0.1]]],
        "tensor_power": [2],
        "transform": [],
        "invariant_copula": [],
        "valid_probability": [5],
        "valid_sample_size": [0.5],
        "transfer": [0, 0, 0.01],
        "extended_log_odds_ratios": [],
        "is_tp2": [],
        "is_d_tp2": [],
    }.items(),
)
def test_an_argument_of_the_wrong_type_is_refused_by_name(name, values):
    method = getattr(EVEN, name)
    names = list(inspect.signature(method).parameters)
    for argument, wrong in product(names, ["text", np.nan, True, np.array([0.5, 0.5])]):
        with pytest.raises(dc.InputError, match=argument):
            method(**dict(zip(names, values, strict=False)) | {argument: wrong})
