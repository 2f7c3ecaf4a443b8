"""Tables of three or more variables: against SciPy, brute force and a reference value."""

import json
import pickle
import time
import tracemalloc
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr, ndtri
from scipy.stats import binomtest, chi2, multivariate_normal

import discretecopula as dc
from discretecopula.decomposition.cell_errors import cell_intervals
from discretecopula.families.dimensions import family_for
from discretecopula.inference.goodness_of_fit import limit_weights
from discretecopula.inference.grouping import pool

R = np.array([[1, 0.5, 0.3], [0.5, 1, 0.2], [0.3, 0.2, 1]])
CUTS = [[-0.6, 0.4], [-0.8, 0, 0.7], [-0.2, 0.6]]


def rows(n=1500, seed=0):
    latent = np.random.default_rng(seed).multivariate_normal(np.zeros(3), R, n)
    return pd.DataFrame({x: np.digitize(latent[:, k], CUTS[k]) for k, x in enumerate("abc")})


TABLE = dc.Table.from_observations(rows(), [*"abc"])
COUNTS, N = TABLE.counts, TABLE.n


def totals(p):
    return [np.moveaxis(p, k, 0).reshape(size, -1).sum(axis=1) for k, size in enumerate(p.shape)]


def scaled(p, margins=None):
    """Iterative proportional fitting."""
    margins = margins or [np.full(size, 1 / size) for size in p.shape]
    for _ in range(40):
        for k, target in enumerate(margins):
            p = np.moveaxis(np.moveaxis(p, k, -1) * target / totals(p)[k], -1, k)
    return p


def jacobian(function, p, step=1e-6):
    moves = step * np.eye(p.size).reshape(-1, *p.shape)
    return np.transpose([np.ravel(function(p + x) - function(p - x)) / (2 * step) for x in moves])


def delta_method(function, p, n):
    slopes, flat = jacobian(function, p), p.ravel()
    return np.sqrt((slopes**2 @ flat - (slopes @ flat) ** 2) / n)


def clayton(theta, margins):
    grid = np.meshgrid(*(x.cumsum() for x in margins), indexing="ij")
    cdf = (sum(u**-theta for u in grid) - len(grid) + 1) ** (-1 / theta)
    return reduce(lambda x, k: np.diff(x, axis=k, prepend=0), range(len(grid)), cdf)


def clayton_pmf(fitter, theta, p):
    if fitter is dc.fit_sklar:
        return clayton(theta, totals(p))
    return scaled(clayton(theta, [np.full(size, 1 / size) for size in p.shape]), totals(p))


def test_a_cell_of_hair_eye_and_sex():
    male = [[32, 11, 10, 3], [53, 50, 25, 15], [10, 10, 7, 7], [3, 30, 5, 8]]
    female = [[36, 9, 5, 2], [66, 34, 29, 14], [16, 7, 7, 7], [4, 64, 5, 8]]
    found = dc.copula_pmf(np.dstack([male, female]), smoothing=None)  # Snee (1974)
    assert found.pmf[0, 0, 0] == pytest.approx(0.058154986, abs=1e-9)
    assert found.stderr[0, 0, 0] == pytest.approx(0.0085477, abs=1e-7)


def test_errors_of_cells_and_pairs_are_the_delta_methods():
    def everything(p):
        u, found = scaled(p), []
        for pair in combinations(np.indices(p.shape).reshape(3, -1), 2):
            cov = np.cov(pair, aweights=u.ravel())
            found.append(cov[0, 1] / np.sqrt(cov[0, 0] * cov[1, 1]))
        return np.r_[found, u.ravel()]

    found, stderr = dc.copula_pmf(TABLE, smoothing=None), delta_method(everything, COUNTS / N, N)
    assert np.allclose(found.pairs().estimate, everything(COUNTS / N)[:3])
    assert np.allclose(np.r_[found.pairs().stderr, found.stderr.ravel()], stderr, rtol=1e-5)
    assert found.tau("c", "a").estimate == found.pairs("tau").estimate["a", "c"]
    flat = COUNTS.ravel() / N
    cov = 4 * (np.diag(flat) - np.outer(flat, flat)) / N
    assert np.allclose(dc.copula_pmf(TABLE, smoothing=None, cov=cov).stderr, 2 * found.stderr)
    for pair in [(), ("a",), ("a", 0), ("a", "b", "c"), ("a", "z")]:
        with pytest.raises(dc.InputError):
            found.yule(*pair)


def test_a_cells_interval_is_wilsons():
    share = np.full((4, 2), 3 / 40)
    found = cell_intervals(share / 4, np.sqrt(share * (1 - share) / 40) / 4, ndtri(0.975))
    assert np.allclose(
        4 * np.array(found)[:, 0, 0], binomtest(3, 40).proportion_ci(method="wilson")
    )


@pytest.mark.parametrize("fitter", [dc.fit, dc.fit_sklar])
def test_clayton_against_brute_force(fitter):
    def loglik(theta, p=COUNTS / N):
        return (p * np.log(clayton_pmf(fitter, theta, p))).sum()

    def score(theta, p):
        return np.array((loglik(theta + 1e-4, p) - loglik(theta - 1e-4, p)) / 2e-4)

    fitted, p = fitter(TABLE, "clayton", cov="robust"), COUNTS / N
    best = minimize_scalar(lambda x: -loglik(x), (0.1, 0.5, 2)).x
    assert fitted.params[0] == pytest.approx(best, abs=1e-6)
    assert fitted.loglik == pytest.approx(N * loglik(best))
    assert fitted.df == 36 - 1 - 7 - 1
    curvature = (score(best - 1e-3, p) - score(best + 1e-3, p)) / 2e-3
    stderr = delta_method(lambda x: score(best, x / x.sum()), p, N) / curvature
    assert fitted.stderr == pytest.approx(stderr, rel=2e-3)
    if fitter is dc.fit:
        fitted = dc.fit(TABLE, "clayton")
        end = brentq(lambda x: 2 * N * (loglik(best) - loglik(x)) - chi2.ppf(0.95, 1), best, 2)
        assert fitted.confidence_interval().high[0] == pytest.approx(end, abs=1e-5)
        test, pearson = dc.gof_test(fitted, groups=None), (fitted.residuals() ** 2).sum()
        assert (test.statistic, test.pvalue) == pytest.approx((pearson, chi2.sf(pearson, 27)), 1e-3)


def test_the_polychoric_matrix_against_scipy():
    fitted = dc.fit_sklar(TABLE, "gaussian")
    assert fitted.param_names == ("rho_a_b", "rho_a_c", "rho_b_c")
    assert (abs(fitted.params - [0.5, 0.3, 0.2]) < 3 * fitted.stderr).all()
    edges = [np.r_[-9, x, 9] for x in fitted.thresholds.values()]
    normal = multivariate_normal(cov=fitted.correlation(), seed=0)
    for cell in [(0, 0, 0), (1, 2, 1), (2, 0, 2), (0, 3, 1)]:
        low, high = np.transpose([x[k : k + 2] for x, k in zip(edges, cell, strict=True)])
        assert fitted.pmf[cell] == pytest.approx(normal.cdf(high, lower_limit=low), abs=3e-5)


@pytest.mark.parametrize(
    ("shape", "loadings"),
    [
        ((3, 4, 3), [0.99, 0.98, -0.95]),
        ((2, 3, 2, 3), [0.9, -0.5, 0.7, 0.2]),
        ((2,) * 5, [0.7] * 5),
    ],
)
def test_gaussian_masses_and_scores_against_one_integral(shape, loadings):
    family = family_for("gaussian", shape, "abcde"[: len(shape)])
    theta = np.array([a * b for a, b in combinations(loadings, 2)])
    masses, *slopes = family.grid(shape, theta[None], True)[0]

    def density(z, cell):
        found = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        for k, size, a in zip(cell, shape, loadings, strict=True):
            low, high = (ndtri(np.array([k, k + 1]) / size) - a * z) / np.sqrt(1 - a**2)
            found *= ndtr(min(high, -low)) - ndtr(min(low, -high))
        return found

    for place in (masses.argmin(), masses.argmax(), 5):
        cell = np.unravel_index(place, shape)
        exact = quad(density, -8, 8, (cell,), epsabs=0, points=np.linspace(-1, 1, 9))[0]
        assert masses[cell] == pytest.approx(exact, rel=2e-4, abs=0)
    step = 1e-5 * (np.arange(len(theta)) == 1)
    above, below = np.log(family.grid(shape, np.array([theta + step, theta - step]))[:, 0])
    assert np.allclose((above - below) / 2e-5, slopes[1] / masses, rtol=1e-2, atol=1e-3)


@pytest.mark.parametrize("fitter", [dc.fit, dc.fit_sklar])
@pytest.mark.parametrize(
    ("family", "params"),
    [
        ("gaussian", [0.6, -0.3, 0.2]),
        ("exchangeable_gaussian", [-0.3]),
        ("exchangeable_gaussian", [0.7]),
        ("frank", [-0.4]),
    ],
)
def test_a_population_gives_its_parameters_back(fitter, family, params):
    counts = np.rint(1e9 * family_for(family, (3, 4, 3), "abc")(params).discretize((3, 4, 3)))
    fitted = fitter(counts, family)
    assert fitted.converged and np.allclose(fitted.params, params, atol=1e-5)


@pytest.mark.parametrize(
    ("fitter", "family", "options"),
    [
        (dc.fit, "independence", {}),
        (dc.fit, "gaussian", {"margins": "binomial"}),
        (dc.fit, "clayton", {"method": "robust"}),
        (dc.fit_sklar, "gaussian", {"cov": "robust"}),
        (dc.fit_sklar, "clayton", {"joint": True}),
    ],
)
def test_the_weights_of_the_fit_test_are_those_of_the_whole_matrix(fitter, family, options):
    fitted, groups = fitter(TABLE, family, **options), np.arange(36).reshape(3, 4, 3) * 5 // 6
    whole = limit_weights(fitted._workings, groups[None], pool(fitted.pmf[None], groups))[0]
    assert np.allclose(dc.gof_test(fitted, groups=groups).details["weights"], whole[whole > 0])


def test_compare_ranks_the_families_that_exist():
    default = dc.selection.candidates.default_families(TABLE, "sklar", True)[0]
    names = {x.name for x in default}
    assert {"gaussian", "exchangeable_gaussian", "survival_frank", "bb1"} <= names
    assert not names & {"plackett", "clayton_90", "survival_gaussian"}
    listed = ["clayton", "gaussian", "exchangeable_gaussian", "independence", "plackett"]
    found = dc.compare(TABLE, listed, "sklar")
    assert found.best.family.name == "gaussian" and "no form for 3" in found.failures["plackett"]
    assert found.tests[0].pvalue > 0.05 > found.tests[-1].pvalue
    stored = pickle.loads(pickle.dumps(found))
    assert stored.summary() == found.summary() and json.dumps(stored.to_dict())
    assert len(found.plot().axes) == 4  # three pairs and a colour bar


def test_a_design_of_repeated_rows_counts_each_once():
    once = rows()
    frame = pd.concat([once] * 3).reset_index(names="person")
    table = dc.Table.from_observations(frame, [*"abc"], design=dc.Design(clusters="person"))
    for fitter in dc.fit, dc.fit_sklar:
        found, plain = fitter(table, "gaussian"), fitter(TABLE, "gaussian", cov="robust")
        assert np.allclose(found.stderr, plain.stderr, rtol=1e-3)
        assert dc.gof_test(found).pvalue == pytest.approx(dc.gof_test(plain).pvalue, abs=0.05)
    found, plain = (dc.copula_pmf(x, smoothing=None) for x in (table, TABLE))
    assert np.allclose(found.stderr, plain.stderr, rtol=1e-3)
    assert np.allclose(found.pairs(), plain.pairs(), rtol=1e-3)
    gap = frame[frame[[*"abc"]].any(axis=1)]
    found = dc.copula_pmf(
        dc.Table.from_observations(gap, [*"abc"], design=dc.Design(clusters="person"))
    )
    assert np.flatnonzero(np.isnan(found.confidence_interval().high)).tolist() == [0]


@pytest.mark.parametrize(
    ("shape", "family"), [((30, 30, 30), "frank"), ((2,) * 9, "frank"), ((5,) * 5, "gaussian")]
)
@pytest.mark.parametrize("function", [dc.fit, dc.fit_sklar, dc.compare])
def test_a_large_table_is_refused_at_once(function, shape, family):
    start = time.process_time()
    with pytest.raises(dc.InputError, match=r"pairwise.*fit_factor"):
        function(np.ones(shape), family)
    assert time.process_time() - start < 1


def test_what_has_no_meaning_is_refused_by_name():
    with pytest.raises(dc.InputError, match="student has no form for 3"):
        dc.fit(TABLE, "student")
    with pytest.raises(dc.InputError, match="'tau' matches a coefficient of two"):
        dc.fit(TABLE, "clayton", method="tau")
    with pytest.raises(dc.InputError, match="list of 3"):
        dc.fit(TABLE, "clayton", margins=("binomial", "binomial"))


def test_a_reversed_variable_is_pointed_out():
    with pytest.warns(dc.DataWarning, match="opposed"):
        dc.fit(COUNTS[:, :, ::-1], "clayton")


def test_no_matrix_over_pairs_of_cells_is_formed():
    counts = np.rint(1e7 * dc.get_family("gaussian")(0.2).discretize((17, 17, 17)))
    tracemalloc.start()
    try:
        found = dc.copula_pmf(counts)
        assert found.stderr.all() and found.pairs().stderr.all()
        assert dc.gof_test(dc.fit(counts, "gaussian")).pvalue > 0.99
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * counts.size**2 / 5


@settings(max_examples=8)
@given(
    arrays(int, array_shapes(min_dims=3, max_dims=3, min_side=2), elements=st.integers(5, 40)),
    st.permutations(range(3)),
)
def test_the_order_of_the_variables_and_categories_is_followed(counts, order):
    found, turned = dc.copula_pmf(counts), dc.copula_pmf(counts.transpose(order))
    assert np.allclose(found.stderr.transpose(order), turned.stderr)
    low, high = found.confidence_interval()
    assert ((low > 0) & (low < found.pmf) & (found.pmf < high)).all()
    first = dc.fit_sklar(counts, "gaussian").correlation().to_numpy() * np.outer(*[[-1, 1, 1]] * 2)
    second = dc.fit_sklar(counts[::-1].transpose(order), "gaussian").correlation()
    assert np.allclose(first[np.ix_(order, order)], second, atol=1e-5)


def test_a_gaussian_matrix_of_zeros_is_independence():
    copula = dc.fit_sklar(np.full((3, 3, 3), 20), "gaussian").family([0, 0, 0])
    assert copula.cdf([0.5, 0.4, 0.3]) == pytest.approx(0.06, abs=1e-6)
    assert copula.pdf([0.5, 0.4, 0.3]) == pytest.approx(1)
    assert copula.discretize((2, 3, 2)) == pytest.approx(np.full((2, 3, 2), 1 / 12))
    assert dc.JointDistribution(copula, [[0.2, 0.8]] * 3).pmf([0, 1, 1]) == pytest.approx(0.128)
