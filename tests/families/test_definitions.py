"""A family as a third party would write it."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import discretecopula as dc

THETA = {"theta": dc.Parameter(0, independence=0, closed=(True, True), search=(0, 50))}
CUBIC = {"theta": dc.Parameter(-0.25, 0.5, independence=0)}


def cubic(u, v, theta):
    return u * v * (1 + theta * (1 - u**2) * (1 - v**2))


def textbook_clayton(u, v, theta):
    return (u**-theta + v**-theta - 1) ** (-1 / theta)


def textbook_frank(u, v, theta):
    product = (sp.exp(-theta * u) - 1) * (sp.exp(-theta * v) - 1)
    return -sp.log(1 + product / (sp.exp(-theta) - 1)) / theta


def guarded_frank(u, v, theta):
    return sp.Piecewise((u * v, sp.Eq(theta, 0)), (textbook_frank(u, v, theta), True))


@pytest.mark.parametrize("name", dc.list_families(reflections=False))
def test_built_in_families_conform(name):
    assert dc.check_family(name) is None


def test_one_formula_gives_everything(own_registry, mobility):
    family = dc.register_family(dc.Family.from_cdf("cubic", cubic, CUBIC))
    dc.check_family("cubic")
    copula, (u, v, theta) = family(0.4), sp.symbols("u v theta")
    assert copula.pdf([0.2, 0.9]) == pytest.approx(1 + 0.4 * (1 - 0.12) * (1 - 2.43))
    assert (copula.rho(), copula.tau()) == pytest.approx((0.3, 0.2))
    assert sp.expand(family.formula("cdf_gradient")[0] - cubic(u, v, theta).diff(theta)) == 0
    counts = np.rint(1e9 * dc.get_family("cubic_90")(0.3).discretize((4, 5)))
    for method in ("ml", "mpl", "yule", "gamma", "tau"):
        fit = dc.fit(counts, "cubic_90", method=method)
        assert fit.params[0] == pytest.approx(0.3, 1e-5) and dc.gof_test(fit).pvalue > 0.99
    assert dc.fit_sklar(counts, "cubic_90").params[0] == pytest.approx(0.3, 1e-5)


@pytest.mark.parametrize(
    ("cdf", "name", "theta"),
    [
        (textbook_clayton, "clayton", 38),
        (textbook_clayton, "clayton", 1e-9),
        (textbook_frank, "frank", 78),
        (textbook_frank, "frank", 0),
        (guarded_frank, "frank", 0),
    ],
)
def test_a_cdf_that_cancels_as_typed_is_still_right(cdf, name, theta):
    typed, stable = dc.Family.from_cdf("typed", cdf, THETA)(theta), dc.get_family(name)(theta)
    masses = stable.discretize((12, 12))
    np.testing.assert_allclose(typed.discretize((12, 12)), masses, rtol=1e-8)
    gap = (typed.jacobian((12, 12)) - stable.jacobian((12, 12)))[..., 0]
    assert (abs(gap) < 1e-8 * (masses + abs(stable.jacobian((12, 12))[..., 0]))).all()


def numerical_gumbel(u, v, theta):
    return np.exp(-(((-np.log(u)) ** theta + (-np.log(v)) ** theta) ** (1 / theta)))


@pytest.mark.parametrize(
    ("constructor", "formula"),
    [
        (dc.Family.from_generator, lambda t, theta: (-sp.log(t)) ** theta),
        (dc.Family.from_pickands, lambda t, theta: (t**theta + (1 - t) ** theta) ** (1 / theta)),
        (dc.Family.from_numerical_cdf, numerical_gumbel),
    ],
)
def test_other_ways_to_define_gumbel(constructor, formula, mobility):
    family = constructor("mine", formula, {"theta": dc.Parameter(1, 6, independence=1)})
    assert family(2).tau() == pytest.approx(0.5, abs=1e-5)
    assert family(2).pdf([0.3, 0.6]) == pytest.approx(
        dc.get_family("gumbel")(2).pdf([0.3, 0.6]), 1e-5
    )
    for fit in (dc.fit, dc.fit_sklar):
        own, built_in = fit(mobility, family), fit(mobility, "gumbel")
        assert [*own.params, *own.stderr] == pytest.approx(
            [*built_in.params, *built_in.stderr], 1e-3
        )


@given(st.floats(0.3, 3), st.integers(2, 9), st.integers(2, 9))
def test_goodman_has_one_local_odds_ratio(theta, r, s):
    np.testing.assert_allclose(
        dc.odds_ratios(dc.get_family("goodman")(theta).discretize((r, s))), theta
    )


@given(st.sampled_from(dc.list_families()), st.floats(0, 1), st.integers(2, 7), st.integers(2, 7))
def test_grids_have_uniform_margins(name, share, r, s):
    space = dc.get_family(name).space
    z = space.starts()[0] + (share - 0.5) * (space.high - space.low) / 2
    masses = dc.get_family(name)(space.from_search(z[None])[0][0]).discretize((r, s))
    assert (masses >= 0).all()
    np.testing.assert_allclose([*r * masses.sum(axis=1), *s * masses.sum(axis=0)], 1, rtol=1e-8)


@pytest.mark.parametrize("name", ["gaussian", "survival_gumbel"])
def test_khoudraji_against_its_definition(name):
    base, (u, v) = dc.get_family(name).from_tau(0.5), (0.3, 0.8)
    expected = u**0.1 * v**0.6 * base.cdf([u**0.9, v**0.4])
    assert dc.khoudraji(base.family)(*base.params, 0.9, 0.4).cdf([u, v]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cdf", "parameter", "complaint"),
    [
        (lambda u, v, t: u * v * (1 + t * (1 - u)), dc.Parameter(0, 0.2), r"margins: C\("),
        (cubic, dc.Parameter(-0.25, 1), r"non-negative mass: the box \("),
        (cubic, dc.Parameter(-0.25, 0.5, independence=0.1), r"independence: cell \["),
    ],
)
def test_check_family_says_what_fails_and_where(cdf, parameter, complaint):
    with pytest.raises(dc.FamilyError, match=complaint):
        dc.check_family(dc.Family.from_cdf("wrong", cdf, {"theta": parameter}))


def test_check_family_finds_a_wrong_derivative():
    class Crooked(sp.Function):
        @classmethod
        def eval(cls, x):
            return None

        def fdiff(self, argindex=1):
            return sp.Integer(2)

        _imp_ = staticmethod(lambda x: x)

    family = dc.Family.from_cdf("wrong", lambda u, v, t: cubic(u, v, Crooked(t)), CUBIC)
    with pytest.raises(dc.FamilyError, match=r"derivatives: cell \["):
        dc.check_family(family)


@pytest.mark.parametrize("cdf", [lambda u, v, t: np.exp(u), lambda u, v, t: "u*v", lambda u, v: u])
def test_a_formula_that_is_not_sympy_is_explained(cdf):
    with pytest.raises(dc.FamilyError, match="sympy"):
        dc.Family.from_cdf("wrong", cdf, CUBIC)


@pytest.mark.parametrize(
    ("transform", "prefix"), [(dc.reflect, "survival"), (dc.khoudraji, "khoudraji")]
)
def test_transforms_take_a_name_and_refuse_what_is_no_family(transform, prefix):
    assert transform("gumbel").name == f"{prefix}_gumbel"
    for bad in ("gumble", 3, dc.get_family("gumbel")(2)):
        with pytest.raises(dc.InputError, match="family"):
            transform(bad)
