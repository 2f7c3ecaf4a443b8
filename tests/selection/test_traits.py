"""A ranking in words: τ, shape and ties."""

import numpy as np
import pytest

import discretecopula as dc
from discretecopula.selection.traits import traits


def fitted(name, *params, fit=dc.fit_sklar):
    return fit(np.round(10**6 * dc.get_family(name)(*params).discretize((4, 4))), name)


@pytest.mark.parametrize(
    ("name", "params", "shape"),
    [
        ("independence", (), "no dependence"),
        ("clayton", (2,), "closest at low–low"),
        ("clayton", (12,), "closest at low–low"),
        ("gumbel", (1.2,), "closest at high–high"),
        ("gumbel", (2,), "closest at high–high"),
        ("gumbel_90", (1.5,), "closest at low–high"),
        ("gumbel_270", (1.5,), "closest at high–low"),
        ("amh_270", (-0.66,), "emptiest at high–low"),
        ("gaussian", (0.1,), "alike at both ends"),
        ("gaussian", (-0.95,), "alike at both ends"),
        ("frank", (4,), "alike at both ends"),
        ("plackett", (8,), "alike at both ends"),
        ("student", (0.3, 3), "extremes together"),
        ("student", (0.0, 3), "extremes together"),
    ],
)
def test_tau_and_shape(name, params, shape):
    found = traits(fitted(name, *params))
    assert found.tau == pytest.approx(dc.get_family(name)(*params).tau(), abs=0.004)
    assert found.shape == shape


def test_a_family_on_grids_has_the_tau_of_its_copula_pmf():
    fit = fitted("goodman", 1.5, fit=dc.fit)
    assert traits(fit).tau == pytest.approx(dc.copula_pmf(fit.table).tau().estimate, abs=1e-4)


def test_a_summary_shows_a_positive_tau_beside_a_negative_parameter(mobility):
    line = dc.compare(mobility, ["amh_270"]).summary().splitlines()[2]
    assert "theta -1 " in line and " 0.18 " in line and "emptiest at high–low" in line


def test_the_verdict_says_when_families_cannot_be_told_apart(mobility):
    names = ["frank", "plackett", "gaussian"]
    assert (
        "cannot tell it from 2 more"
        in dc.compare([[9, 6, 3], [6, 8, 6], [3, 6, 9]], names).verdict()
    )
    assert "never tell" in dc.compare([[900, 100, 0], [200, 800, 0]], names).verdict()
    nested = dc.compare(mobility, ["survival_gumbel", "survival_bb1", "frank"])
    assert nested.fits[1].aic - nested.best.aic < 2.001 and not nested.rivals
    assert "tell" not in nested.verdict()
