from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import stats

import discretecopula as dc

shapes = array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=5)
tables = arrays(int, shapes, elements=st.integers(0, 6), fill=st.nothing()).filter(
    lambda x: min(x.any(axis=0).sum(), x.any(axis=1).sum()) > 1
)
POINTS = np.r_[np.random.default_rng(0).random((60, 2)), [[0, 0], [1, 1], [0.5, 1], [0, 0.5]]]


def observations(counts):
    return np.repeat(np.argwhere(np.ones_like(counts)), counts.ravel(), axis=0).T


@given(tables)
def test_coefficients_against_scipy_and_all_pairs(counts):
    x, y = observations(counts)
    found, signs = dc.concordance(counts), np.sign(x[:, None] - x) * np.sign(y[:, None] - y)
    assert found.tau_b == pytest.approx(stats.kendalltau(x, y).statistic)
    assert found.rho_s == pytest.approx(stats.spearmanr(x, y).statistic)
    assert (found.tau, found.gamma) == pytest.approx((signs.mean(), signs.sum() / abs(signs).sum()))
    copula = dc.multilinear_copula(counts)
    assert (copula.tau(), copula.rho()) == pytest.approx((found.tau, found.rho))
    assert max(abs(found.tau_cj), abs(found.tau_vl)) <= 1 + 1e-9


@given(tables)
def test_tau_vl_against_its_definition(counts):
    x, y = observations(counts)
    below_x, below_y = x <= x[:, None], y <= y[:, None]
    f, g, h = (below.mean(axis=1) for below in (below_x, below_y, below_x & below_y))
    own, base = h.mean() - f.mean() * g.mean(), f.mean() * g.mean()
    bound = np.minimum(f, g) if own > 0 else np.maximum(f + g - 1, 0)
    expected = own / abs(bound.mean() - base) if abs(own) > 1e-14 else 0
    assert dc.concordance(counts).tau_vl == pytest.approx(expected, abs=1e-9)


def test_standard_errors_against_differences(mobility):
    p, found = mobility.counts / mobility.n, dc.concordance(mobility)
    moved = [
        dc.concordance(mobility.counts * 10**6 + unit.reshape(8, 8)) for unit in np.eye(64) * 100
    ]
    for name, stderr in found.stderr.items():
        slopes = (
            np.array([getattr(x, name) - getattr(found, name) for x in moved]) * mobility.n * 1e4
        )
        assert np.sqrt(p.ravel() @ slopes**2 / mobility.n) == pytest.approx(stderr, rel=1e-4)


@pytest.mark.parametrize("factor", [10**6, 10**12])
def test_huge_counts_do_not_overflow(mobility, factor):
    small, large = dc.concordance(mobility), dc.concordance(mobility.counts * factor)
    for name in ("tau", "tau_b", "gamma", "rho", "rho_s", "tau_cj", "tau_vl", "blomqvist"):
        assert getattr(large, name) == pytest.approx(getattr(small, name), rel=1e-12)
    assert large.stderr["gamma"] * factor**0.5 == pytest.approx(small.stderr["gamma"])
    assert dc.check_dependence(mobility.counts * factor, "stochastically_increasing").cell == (3, 1)


@given(tables)
def test_carley_against_proposition_2(counts):
    h, bounds, (u, v) = counts / counts.sum(), dc.carley_bounds(counts), POINTS.T
    upper, lower = np.zeros((2, len(u)))
    for i, j in np.ndindex(h.shape):
        rows, columns, mass = h[:i].sum(), h[:, :j].sum(), h[i, j]
        alpha, beta = rows + h[i, :j].sum(), columns + h[:i, j].sum()
        gamma, delta = rows + h[i, j + 1 :].sum(), columns + h[i + 1 :, j].sum()
        upper += np.minimum(u - alpha, v - beta).clip(0, mass)
        lower += np.maximum(np.minimum(u - gamma, mass) + np.minimum(v - delta, mass) - mass, 0)
    np.testing.assert_allclose(bounds.upper.cdf(POINTS), upper, atol=1e-14)
    np.testing.assert_allclose(bounds.lower.cdf(POINTS), lower, atol=1e-14)
    assert (upper - lower <= bounds.distance_bound_at(POINTS)).all()
    mirrored = dc.carley_bounds(counts[::-1]).lower.cdf(POINTS)  # Proposition 3
    np.testing.assert_allclose(mirrored, v - bounds.upper.cdf(np.c_[1 - u, v]), atol=1e-14)


def test_carley_samples_have_the_bounds_tau_and_rho(mobility):
    bounds = dc.carley_bounds(mobility)
    for k, shuffle in enumerate((bounds.lower, bounds.upper)):
        u, v = shuffle.sample(40000, rng=k).T
        assert stats.kendalltau(u, v).statistic == pytest.approx(bounds.tau[k], abs=0.012)
        assert stats.spearmanr(u, v).statistic == pytest.approx(bounds.rho[k], abs=0.015)
        assert stats.kstest(v, "uniform").pvalue > 0.001


def test_examples_3_and_4():
    p, q, r = 0.4, 0.7, 0.3
    s, coins = 1 - p - q + r, dc.carley_bounds([[r, p - r], [q - r, 1 - p - q + r]])
    assert coins.tau == pytest.approx((4 * r * s - 1, 1 - 4 * (p - r) * (q - r)))
    assert coins.rho == pytest.approx(
        (6 * r * s * (r + s) - 1, 1 - 6 * (p - r) * (q - r) * (1 - r - s))
    )
    geometric = dc.carley_bounds(np.outer(0.5 ** np.arange(60), 0.7 ** np.arange(110)))
    assert (np.ptp(geometric.tau), np.ptp(geometric.rho)) == pytest.approx((0.902, 0.954), abs=5e-4)


@given(tables)
def test_the_functions_of_definition_1(counts):
    x, y = observations(counts)
    found, u = dc.subcopula(counts), np.r_[POINTS[:20], [[0.5, 0.5], [0.25, 1], [1, 1]]]
    up_to = stats.rankdata([x, y], "max", axis=1).T / len(x)
    below = (stats.rankdata([x, y], "min", axis=1).T - 1) / len(x)
    np.testing.assert_allclose(found.d(u), (up_to <= u[:, None]).all(axis=2).mean(axis=1))
    np.testing.assert_allclose(found.e(u), (below <= u[:, None]).all(axis=2).mean(axis=1))
    np.testing.assert_allclose(found.b(u), (below < u[:, None]).all(axis=2).mean(axis=1))


@given(tables)
def test_frechet_bounds_enclose_the_table(counts):
    lower, upper = dc.frechet_bounds(counts)
    assert dc.quadrant_order(lower, counts) and dc.quadrant_order(counts, upper)
    assert bool(dc.quadrant_order(upper, counts)) == (upper == counts).all()
    assert (dc.concordance(lower).tau_cj, dc.concordance(upper).gamma) == pytest.approx((-1, 1))


def by_definition(h, kind):
    r, s = h.shape
    if kind == "likelihood_ratio":
        pairs = product(combinations(range(r), 2), combinations(range(s), 2))
        return all(h[a, c] * h[b, d] >= h[a, d] * h[b, c] for (a, b), (c, d) in pairs)
    sequences = {
        "quadrant": [[h[: i + 1], h] for i in range(r)],
        "left_tail_decreasing": [[h[: i + 1] for i in range(r)]],
        "right_tail_increasing": [[h[i:] for i in range(r)]],
        "stochastically_increasing": [[h[i : i + 1] for i in range(r)]],
    }[kind]
    for sequence, j in product(sequences, range(s)):
        cdfs = [Fraction(int(x[:, : j + 1].sum()), int(x.sum())) for x in sequence if x.any()]
        if cdfs != sorted(cdfs, reverse=True):
            return False
    return True


@pytest.mark.parametrize(
    "kind",
    [
        "quadrant",
        "left_tail_decreasing",
        "right_tail_increasing",
        "stochastically_increasing",
        "likelihood_ratio",
    ],
)
def test_dependence_checks_against_their_definitions(kind):
    generator, verdicts = np.random.default_rng(1), set()
    means = 4.0 ** -abs(np.subtract.outer(range(4), range(4))) * 2
    for h in generator.poisson(means, (300, 4, 4)):
        found = dc.check_dependence(h, kind)
        assert found.holds == by_definition(h, kind) == (found.cell is None)
        assert dc.check_dependence(h.T, kind, given=1).holds == found.holds
        assert dc.check_dependence(h[:, ::-1], kind, negative=True).holds == found.holds
        verdicts.add(found.holds)
    assert verdicts == {True, False}


def test_the_quadrant_order_needs_equal_margins():
    with pytest.raises(dc.InputError, match="same margins"):
        dc.quadrant_order([[1, 2], [3, 4]], [[2, 2], [2, 2]])


def test_the_independence_statistic_is_the_integral(mobility):
    u = (np.moveaxis(np.indices((400, 400)), 0, -1) + 0.5) / 400
    gap = dc.multilinear_copula(mobility).cdf(u) - u.prod(axis=-1)
    test = dc.independence_test(mobility, n_resamples=99, rng=0)
    assert test.statistic == pytest.approx(mobility.n * (gap**2).mean(), rel=1e-4)
    assert test.pvalue == 0.01


def test_independence_p_values_against_exact_ones():
    exact = stats.hypergeom(20, 10, 10).sf(6) * 2
    assert dc.independence_test([[7, 3], [3, 7]], rng=1).pvalue == pytest.approx(exact, abs=0.012)
    counts = [[530, 300, 170], [490, 320, 190], [240, 160, 100]]
    limit = dc.independence_test(counts, method="asymptotic").pvalue
    assert dc.independence_test(counts, rng=1).pvalue == pytest.approx(limit, abs=0.008)
    assert dc.independence_test(np.array(counts) * 10**6).method == "asymptotic"


def test_proposition_14_on_an_infinite_support():
    """Proposition 2's sums for two independent geometric counts, whose terms are in closed form."""
    (u, v), p, q = POINTS.T[..., None, None], 0.5, 0.3
    i, j = np.indices((60, 40))
    h = (1 - p) * p**i * (1 - q) * q**j
    row, column = (1 - p) * p**i, (1 - q) * q**j
    alpha, beta = 1 - p**i + row * (1 - q**j), 1 - q**j + column * (1 - p**i)
    gamma, delta = 1 - p**i + row * q ** (j + 1), 1 - q**j + column * p ** (i + 1)
    upper = np.minimum(1 - u - alpha, v - beta).clip(0, h).sum(axis=(1, 2))
    lower = (np.minimum(1 - u - gamma, h) + np.minimum(v - delta, h) - h).clip(0).sum(axis=(1, 2))
    least, most = POINTS[:, 1] - upper, POINTS[:, 1] - lower
    bounds, inner = dc.carley_bounds(h[::-1]), dc.multilinear_copula(h[::-1]).cdf(POINTS)
    np.testing.assert_allclose(bounds.lower.cdf(POINTS), least, atol=1e-13)
    np.testing.assert_allclose(bounds.upper.cdf(POINTS), most, atol=1e-13)
    assert (least - 1e-13 <= inner).all() and (inner <= most + 1e-13).all()


@pytest.mark.parametrize(
    ("counts", "value", "words"),
    [
        ([[1, 2], [2, 4]], 3, "3.00 to 3.00, and independence would give 3.00"),
        ([[40, 30], [30, 0]], 0.6, "0.60 to 1.80, and independence would give 0.96"),  # Example 10
        ([[4, 1], [1, 4]], 0.6, None),
    ],
)
def test_blomqvist_says_when_ties_shift_it(counts, value, words):
    found = dc.concordance(counts)
    assert found.blomqvist == pytest.approx(value) and abs(found.blomqvist_multilinear) <= 1
    assert words in found.summary() if words else "Note" not in found.summary()
    assert "blomqvist" not in found.estimate("tau_b").summary()


@given(tables)
def test_blomqvist_against_the_observations(counts):
    x, y = np.repeat(np.indices(counts.shape).reshape(2, -1), counts.ravel(), axis=1)
    low_x, low_y = (z <= np.sort(z)[(len(z) - 1) // 2] for z in (x, y))
    found, halved = dc.concordance(counts), low_x.mean() == low_y.mean() == 0.5
    assert found.blomqvist == pytest.approx(4 * np.mean(low_x & low_y) - 1)
    assert ("Ties at the medians" in found.summary()) != halved
    assert not halved or found.blomqvist == pytest.approx(found.blomqvist_multilinear)
