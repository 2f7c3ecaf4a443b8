"""Fits at the edges: many categories, margins at their limit, and tied margins."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import discretecopula as dc
from discretecopula.families.parameters import Space
from discretecopula.inference.margins import MARGINS, log_pmf


def normal_sample(n, rho, seed):
    return np.random.default_rng(seed).multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)


@pytest.mark.parametrize("n", [30, 50])
def test_many_categories_leave_the_interval_near_that_of_the_latent_scores(n):
    table = dc.Table.from_observations(np.round(8 * normal_sample(n, 0.6, 1)).astype(int))
    fit = dc.fit_sklar(table, "gaussian")
    assert fit.n_params > 0.8 * n
    low, high = np.arctanh(fit.confidence_interval())
    assert 1 < (high - low)[0] / (2 * 1.96 / np.sqrt(n - 3)) < 1.5


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_beta_binomial_margin_reaches_its_binomial_limit(joint, seed):
    shares = stats.norm.cdf(0.9 * normal_sample(400, 0.5, seed))  # less spread than a binomial
    table = dc.Table.from_observations(stats.binom.ppf(shares, 4, 0.4).astype(int))
    wide, limit = (
        dc.fit_sklar(table, "frank", margins=name, joint=joint)
        for name in ("beta_binomial", "binomial")
    )
    assert wide.converged and wide.params == pytest.approx(limit.params, rel=1e-4)
    assert np.allclose(wide.confidence_interval(), limit.confidence_interval(), rtol=1e-2)


@pytest.mark.parametrize("size", [0.5, 999, 1001, 9e5])
def test_negative_binomial_logarithms_and_scores_against_mpmath(size):
    exact, space = mpmath.mp.clone(), Space(MARGINS["negative_binomial"])
    exact.dps = 40

    def judge(x, size):
        ways = exact.rf(size, x) / exact.factorial(x)
        return exact.log(ways * (2 / (size + 2)) ** x * (size / (size + 2)) ** size)

    z, values = space.to_search(np.array([[2.0, size]])), [0, 1, 7, 40]
    logs, scores = log_pmf("negative_binomial", space, np.array(values, float), z)
    at = exact.mpf(size)
    slopes = [float(exact.diff(lambda s, x=x: judge(x, s), at)) for x in values]
    assert logs[0] == pytest.approx([float(judge(x, at)) for x in values], abs=1e-11)
    found = scores[0, 1] / space.from_search(z)[1][0, 1]
    assert found == pytest.approx(slopes, rel=1e-6, abs=1e-20)  # its terms cancel, from 1e-6


@pytest.mark.parametrize("family", ["gaussian", "frank", "gumbel"])
@pytest.mark.parametrize("entry", [dc.fit, dc.fit_sklar])
@pytest.mark.parametrize(
    "counts", [[[18, 0], [0, 2]], [[200, 0], [1, 200]], [[10, 1, 0], [0, 10, 0], [0, 0, 10]]]
)
def test_tied_margins_do_not_hide_a_run_to_perfect_dependence(family, entry, counts):
    with pytest.warns(dc.DataWarning, match="perfect dependence"):
        entry(counts, family)


@pytest.mark.parametrize("family", ["fgm", "amh"])
def test_a_family_that_stops_short_of_perfect_dependence_does_not_warn(family):
    assert not any("perfect" in note for note in dc.fit_sklar([[18, 0], [0, 2]], family).notes)
