"""Scaling a stack of tables at once must give what the definition gives for each."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from discretecopula.numerics.scale_similar import scale_alike
from discretecopula.numerics.scaling import scale


def log_odds_ratios(tables):
    return np.diff(np.diff(np.log(tables), axis=1), axis=2)


def assert_margins(pmf, a, b):
    for found, wanted in ((pmf.sum(axis=2), a), (pmf.sum(axis=1), b)):
        np.testing.assert_allclose(found, np.broadcast_to(wanted, found.shape), rtol=2e-12)


@given(
    shape=st.tuples(st.integers(2, 9), st.integers(2, 9)),
    dependence=st.sampled_from([0, 0.5, 3, 30]),
    spread=st.sampled_from([0, 0.1, 1, 10]),
    own_margins=st.booleans(),
    seed=st.integers(0, 99),
)
def test_a_stack_gets_its_margins_and_keeps_its_odds_ratios(
    shape, dependence, spread, own_margins, seed
):
    rng = np.random.default_rng(seed)
    logs = dependence * rng.normal(size=shape) + spread * rng.normal(size=(120, *shape))
    a, b = (rng.dirichlet(np.ones(k), 120 if own_margins else None) for k in shape)
    found = scale(np.exp(logs), [a, b])
    assert (found.error <= 1e-12).all()
    assert_margins(found.pmf, a, b)
    np.testing.assert_allclose(log_odds_ratios(found.pmf), log_odds_ratios(np.exp(logs)), atol=1e-8)


@pytest.fixture
def resamples(mobility):
    p = (mobility.counts + 1.0) / (mobility.n + 64)
    return np.random.default_rng(0).multinomial(3000, p.ravel(), 200).reshape(-1, 8, 8) + 1 / 64


EVEN = np.full((200, 8), 1 / 8)


def test_the_shortcut_finishes_nearly_all_resamples(resamples):
    pmf, error, _ = scale_alike(resamples, EVEN, EVEN, 1e-12, 100)
    plain = resamples
    for axis in [1, 2] * 200:
        plain = plain / plain.sum(axis, keepdims=True) / 8
    finished = error <= 1e-12
    assert finished.mean() > 0.95
    np.testing.assert_allclose(pmf[finished], plain[finished], rtol=1e-11)


@pytest.mark.parametrize("place", [0, 150], ids=["in the pilot", "after it"])
@pytest.mark.parametrize(
    "odd",
    [
        np.eye(8) + 1e-14,
        np.eye(8) + np.roll(np.eye(8), 1, axis=1) * np.arange(1, 9),
        np.outer(10.0 ** np.linspace(-140, 140, 8), 10.0 ** np.linspace(140, -140, 8)),
    ],
    ids=["nearly diagonal", "mostly zeros", "extreme scales"],
)
def test_an_odd_table_in_a_stack_is_scaled_as_if_alone(resamples, odd, place):
    resamples[place] = odd
    found = scale(resamples, [EVEN, EVEN])
    assert_margins(found.pmf, EVEN, EVEN)
    alone = scale(odd[None], [EVEN[0]] * 2).pmf[0]
    # The tolerance is on the margins, so it fixes a tiny cell only in absolute terms.
    np.testing.assert_allclose(found.pmf[place], alone, rtol=1e-9, atol=1e-12 / 8)
    assert ((found.pmf[place] > 0) == (odd > 0)).all()


@pytest.mark.parametrize("place", [0, 150])
def test_a_table_without_a_solution_fails_alone(resamples, place):
    resamples[place, 2] = 0
    found = scale(resamples, [EVEN, EVEN], max_iter=60)
    assert np.flatnonzero(~(found.error <= 1e-12)).tolist() == [place]


def test_a_stack_that_stops_short_says_so(resamples):
    found = scale(resamples, [EVEN, EVEN], max_iter=2)
    assert (found.error > 1e-12).all() and (found.iterations <= 2).all()
