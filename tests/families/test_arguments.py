"""Arguments of the wrong type or shape are refused by name, and odd but clear ones are understood."""

import numpy as np
import pytest
import sympy as sp

import discretecopula as dc

FRANK, UNIT = dc.get_family("frank"), {"theta": dc.Parameter(0, 1)}


def fgm(u, v, theta):
    return u * v * (1 + theta * (1 - u) * (1 - v))


def numerical(cdf):
    return dc.Family.from_numerical_cdf("mine", cdf, UNIT)(0.5).discretize((3, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dc.Parameter("0", "1"), "low"),
        (lambda: dc.Parameter(0, None), "high"),
        (lambda: dc.Parameter((0, 1)), "low"),
        (lambda: dc.Parameter(0, 1j), "high"),
        (lambda: dc.Parameter(0, sp.Symbol("a")), "high"),
        (lambda: dc.Parameter(0, 1, independence=[0]), "independence"),
        (lambda: dc.Parameter(0, 1, start="0.5"), "start"),
        (lambda: dc.Parameter(0, 1, closed=False), "closed"),
        (lambda: dc.Parameter(0, 1, closed="()"), "closed"),
        (lambda: dc.Parameter(0, 1, closed=("False", "False")), "closed"),
        (lambda: dc.Parameter(0, 1, search=(0, 0.5, 1)), "search"),
        (lambda: dc.Family("mine", fgm), "from_cdf"),
        (lambda: dc.Family.from_cdf(None, fgm, UNIT), "name"),
        (lambda: dc.Family.from_cdf("mine", "u * v", UNIT), "function"),
        (lambda: dc.Family.from_cdf("mine", fgm, [dc.Parameter()]), "Give parameters"),
        (lambda: dc.Family.from_cdf("mine", fgm, {"theta": (0, 1)}), "Give parameters"),
        (lambda: dc.Family.from_cdf("mine", fgm, UNIT, symmetric="no"), "symmetric"),
        (lambda: dc.Family.from_cdf("mine", fgm, UNIT, description=1), "description"),
        (lambda: dc.Family.from_cdf("mine", fgm, UNIT, tails=(0, 0)), "tails"),
        (lambda: dc.Family.from_cdf("mine", fgm, UNIT, tails=lambda a: [a]), "tails"),
        (lambda: dc.Family.from_generator("mine", lambda t, a: 1 - t, UNIT, inverse=0), "inverse"),
        (lambda: numerical(None), "function"),
        (lambda: numerical(lambda u, v, a: min(u, v)), "arrays"),
        (lambda: numerical(lambda u, v, a: 0.25), "each entry"),
        (lambda: FRANK(), "takes 1"),
        (lambda: FRANK(1, 2), "takes 1"),
        (lambda: FRANK(1, theta=2), "takes 1"),
        (lambda: FRANK(theta=[1, 2]), "takes 1"),
        (lambda: FRANK(1, dim=2.5), "dim"),
        (lambda: FRANK.from_tau([0.1, 0.2]), "one number"),
        (lambda: FRANK.formula(["cdf"]), "formula"),
        (lambda: FRANK.grid(3, [[1]]), "shape"),
        (lambda: FRANK.grid((3, 3), [1, 2]), "batch"),
        (lambda: FRANK.grid((3, 3), [[1]], "no"), "derivatives"),
        (lambda: dc.get_family("fgm").grid((3, 3, 3), [[1]]), "two dimensions"),
        (lambda: dc.Copula("frank", [1]), "Family"),
        (lambda: dc.Copula(dc.get_family("gumbel"), [0.5]), "needs theta"),
        (lambda: FRANK(1).conditional([0.3, 0.6], axis=1.0), "axis"),
        (lambda: FRANK(1).conditional([0.3, 0.6], axis=2), "axis"),
        (lambda: FRANK(1).discretize([3, [3]]), "side"),
        (lambda: FRANK(1).discretize({3, 4}), "shape"),
        (lambda: FRANK(1).sample((3, 2)), "n must"),
        (lambda: dc.reflect(FRANK, [90]), "rotation"),
        (lambda: dc.reflect(FRANK, "90"), "rotation"),
        (lambda: dc.get_family(["frank"]), "family"),
        (lambda: dc.list_families(reflections="no"), "reflections"),
        (lambda: dc.register_family("frank"), "Family"),
        (lambda: dc.register_family(FRANK, replace="no"), "replace"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(dc.DiscreteCopulaError, match=message):
        call()


def test_lists_and_sympy_numbers_describe_a_parameter():
    parameter = dc.Parameter(-sp.S.Half, np.float32(1), closed=[True, False], search=[0, 0.5])
    assert parameter == dc.Parameter(-0.5, 1, closed=(True, False), search=(0, 0.5))
    copula = dc.Family.from_cdf("mine", fgm, {"theta": parameter})(0.5)
    assert copula.cdf([0.5, 0.5]) == pytest.approx(0.25 + 0.5 / 16)


def test_plain_lists_and_floats_are_understood():
    assert dc.reflect("joe", 90.0).name == "joe_90"
    assert dc.Copula(FRANK, [2]).tau() == FRANK(2).tau()
    assert (FRANK.grid([2, 3], [[2]])[0, 0] == FRANK(2).discretize((2, 3))).all()
