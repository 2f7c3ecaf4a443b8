"""sympy's functions in a family's formula: each works everywhere, or is refused by name."""

import mpmath
import numpy as np
import pytest
import sympy as sp

import discretecopula as dc
from discretecopula.numerics.arithmetic import LADDER
from discretecopula.numerics.compiler import Program, certify, exact

X = sp.Symbol("x", positive=True)
TABLE = [[12, 7, 5], [6, 10, 8], [4, 5, 14]]
UNIT = {"theta": dc.Parameter(0, 1)}


@pytest.mark.parametrize(
    "formula",
    [
        *(f(X) for f in (sp.gamma, sp.loggamma, sp.digamma, sp.factorial, sp.LambertW, sp.Ei)),
        *(f(X) for f in (sp.erfinv, sp.elliptic_k, sp.Si, sp.airyai, sp.atanh, sp.sec, sp.sinc)),
        *(f(2, X) for f in (sp.besselj, sp.besselk, sp.lowergamma, sp.polylog, sp.beta, sp.zeta)),
        sp.betainc_regularized(2, 3, 0, X),
        *(sp.catalan(X), sp.jn(2, X), sp.yn(2, X), sp.harmonic(X), sp.harmonic(X, 2)),
        sp.hyper((1, 2), (3,), X),
        X * sp.gamma(sp.Rational(1, 3)),
    ],
    ids=str,
)
def test_a_function_has_sympys_value_in_low_and_high_precision(formula):
    program, expected = Program([X], [formula]), formula.subs(X, sp.Rational(3, 8)).evalf(60)
    found = certify(
        lambda on, _: program(on, [exact(on, [0.375])]), 1, 1, lambda x: [x[0].size * 1e-11]
    )
    assert found.item() == pytest.approx(float(expected), rel=1e-10)
    on = LADDER[-5]
    with np.errstate(all="ignore"):
        (precise,) = program(on, [exact(on, [0.375])])
    assert abs(precise.value[0] - on.context.mpf(str(expected))) < 1e-50


def bumped(function):
    """A perturbation of independence, by the gap between a function and its chord."""

    def gap(x):
        return function(x) - (1 - x) * function(sp.S.Zero) - x * function(sp.S.One)

    return lambda u, v, theta: u * v + theta * gap(u) * gap(v) / 4


WORKING = {
    "gamma in a CDF": (dc.Family.from_cdf, bumped(lambda x: sp.gamma(1 + x))),
    "Bessel in a CDF": (dc.Family.from_cdf, bumped(lambda x: sp.besselj(0, x))),
    "a step in a CDF": (
        dc.Family.from_cdf,
        bumped(lambda x: sp.Heaviside(x - 0.4) * (x - 0.4) ** 2),
    ),
    "sine in Pickands": (dc.Family.from_pickands, lambda t, a: 1 - a * sp.sin(sp.pi * t) / 4),
    "Abs in a generator": (dc.Family.from_generator, lambda t, a: sp.Abs(sp.log(t)) ** (1 + a)),
}


@pytest.mark.parametrize("case", WORKING)
def test_what_passes_the_check_works_everywhere(case):
    constructor, formula = WORKING[case]
    inverse = {"inverse": lambda s, a: sp.exp(-(s ** (1 / (1 + a))))} if "generator" in case else {}
    family = constructor("mine", formula, UNIT, **inverse)
    dc.check_family(family)
    copula, step = family(0.6), 1e-4
    corners = copula.cdf([0.3, 0.6] + step * np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]]))
    assert copula.pdf([0.3, 0.6]) == pytest.approx(corners @ [1, -1, -1, 1] / (2 * step) ** 2, 1e-6)
    assert copula.conditional([0.3, 0.6]) == pytest.approx(
        corners @ [1, -1, 1, -1] / 4 / step, 1e-6
    )
    assert np.isfinite(copula.score(copula.sample(5, rng=0))).all()
    assert dc.fit(np.rint(copula.discretize((3, 4)) * 1e10), family).params == pytest.approx(
        0.6, 1e-4
    )


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("floor", lambda x: sp.floor(3 * x) / 100),
        ("mathieuc", lambda x: sp.mathieuc(1, 2, x)),
        ("polygamma", lambda x: sp.polygamma(1.5, 1 + x)),
        ("mystery", sp.Function("mystery")),
        ("zeta", lambda x: sp.zeta(2 + x)),
    ],
)
def test_a_function_that_cannot_be_evaluated_is_named(name, function):
    families = [
        dc.Family.from_cdf("mine", bumped(function), UNIT),
        dc.Family.from_pickands("mine", lambda t, a: 1 - a * t * (1 - t) * function(t), UNIT),
        dc.Family.from_cells("mine", lambda i, j, r, s, a: 2 + i * j * function(a), UNIT),
    ]
    for family in families:
        with pytest.raises(dc.FamilyError, match=f"Cannot evaluate .*{name}"):
            dc.check_family(family)


def test_a_function_whose_second_derivative_is_missing_fails_the_check():
    class Once(sp.Function):
        _imp_ = staticmethod(lambda x: x * x)

        def fdiff(self, argindex=1):
            return Twice(self.args[0])

    class Twice(sp.Function):
        _imp_ = staticmethod(lambda x: 2 * x)

    family = dc.Family.from_cdf("mine", bumped(Once), UNIT)
    assert family(1).cdf([0.5, 0.5]) == pytest.approx(0.25 + 1 / 64)
    with pytest.raises(dc.FamilyError, match=r"densities.*Twice"):
        dc.check_family(family)


@pytest.mark.parametrize(
    "cells",
    [
        lambda i, j, r, s, t: sp.exp(t * sp.KroneckerDelta(i, j)),
        lambda i, j, r, s, t: (i - j + t) ** 2,
        lambda i, j, r, s, t: (t - 1 - i) * (t - 2 - i * j),
        lambda i, j, r, s, t: 1 + t * (-1) ** (i + j),
        lambda i, j, r, s, t: t ** sp.Abs(i - j) * (1 + sp.Mod(i + j, 2)),
        lambda i, j, r, s, t: 1 + t * sp.floor(i / 2) * sp.Max(j, 1, 3 * t),
        lambda i, j, r, s, t: sp.Piecewise((1 + t, sp.Eq(i, j)), (1, True)),
        lambda i, j, r, s, t: sp.gamma(i + j + t) * sp.fibonacci(i + j + 1),
        lambda i, j, r, s, t: sp.besseli(sp.Abs(i - j), t),
        lambda i, j, r, s, t: sp.elliptic_k(t / (1 + i * j)),
    ],
)
def test_cells_have_the_odds_ratios_of_their_formula(cells):
    copula = dc.Family.from_cells("mine", cells, {"theta": dc.Parameter(0.1, 0.9)})(0.7)
    weights = [
        [float(cells(*map(sp.Integer, (i, j, 3, 4)), sp.Rational(7, 10))) for j in range(4)]
        for i in range(3)
    ]
    np.testing.assert_allclose(dc.odds_ratios(copula.discretize((3, 4))), dc.odds_ratios(weights))
    ahead, behind = (copula.family(0.7 + step).discretize((3, 4)) for step in (1e-6, -1e-6))
    np.testing.assert_allclose(copula.jacobian((3, 4))[..., 0], (ahead - behind) / 2e-6, atol=1e-6)


@pytest.mark.parametrize(
    "name", ["pi", "e", "E", "I", "gamma", "cos", "lambda", "x0", "self", "dim"]
)
def test_a_parameter_may_have_any_name(name):
    def fitted(name):
        def cells(i, j, r, s, a):
            return sp.E + a * sp.cos(sp.pi * (i + 0.5) / r) * sp.cos(sp.pi * (j + 0.5) / s)

        parameters = {name: dc.Parameter(0, 2.5)}
        families = [
            dc.Family.from_cells("mine", cells, parameters),
            dc.Family.from_cdf("mine", bumped(lambda x: sp.sin(sp.pi * x) / 3), parameters),
        ]
        return np.array([family(1.5).jacobian((3, 3)) for family in families])

    np.testing.assert_allclose(fitted(name), fitted("theta"), atol=1e-13)


def test_a_parameter_is_not_merged_with_a_corner_in_a_formula():
    family = dc.Family.from_cdf("mine", bumped(lambda x: x * x), {"u0": dc.Parameter(0, 1)})
    with pytest.raises(dc.FamilyError, match="corners"):
        family.formula("mass")


def test_no_computation_sets_the_shared_precision(monkeypatch):
    family = dc.Family.from_cdf("mine", bumped(lambda x: sp.elliptic_k(x / 2)), UNIT)
    family(0.5).pdf([0.3, 0.6])
    kind, set_to = type(mpmath.mp), []
    own = kind.prec

    def watched(context, bits):
        set_to.append(context)
        own.fset(context, bits)

    monkeypatch.setattr(kind, "prec", property(own.fget, watched))
    assert family(0.5).cdf([1e-30, 1e-30]) > 1e-60
    assert set_to and not any(context is mpmath.mp for context in set_to)
