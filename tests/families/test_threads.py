"""Threads that meet in the registry, in a compiler or in mpmath get what one thread gets."""

import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import mpmath
import numpy as np
import pytest
import sympy as sp

import discretecopula as dc
from discretecopula.divergences.density import density_of
from discretecopula.families import hooks
from discretecopula.families.points import Points
from discretecopula.numerics.arithmetic import LADDER

THREADS = 4


def together(function):
    """Call `function(k)` in several threads that start at once and switch often."""
    barrier, interval = Barrier(THREADS), sys.getswitchinterval()

    def start(k):
        barrier.wait()
        return function(k)

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(start, range(THREADS)))
    finally:
        sys.setswitchinterval(interval)


def test_the_first_look_up(own_registry, monkeypatch):
    monkeypatch.setattr(hooks, "_LOADED", [])
    found = together(lambda _: (dc.get_family("gaussian"), tuple(dc.list_families())))
    assert len(set(found)) == 1


def test_one_thread_gets_a_name(own_registry):
    def register(_):
        try:
            return dc.register_family(dc.Family.from_cdf("mine", lambda u, v: u * v, {}))
        except dc.FamilyError:
            return None

    assert [x for x in together(register) if x] == [dc.get_family("mine")]


def test_derivatives_compiled_at_once():
    def gumbel():
        cdf = dc.get_family("gumbel_barnett").formula()
        symbols = sp.symbols("u v theta")
        family = dc.Family.from_cdf("mine", sp.Lambda(symbols, cdf), {"a": dc.Parameter(0, 1)})
        return density_of(family.model, 2)

    def derivative(density, k):
        orders = [((0, 0),), ((0, 1),), ((0, 2),), ((1, 2),)][k]
        return density(Points.at(np.array([[[0.3, 0.6]]])), np.array([[0.4]]), orders)

    shared, alone = gumbel(), gumbel()
    expected = [derivative(alone, k) for k in range(THREADS)]
    np.testing.assert_allclose(together(lambda k: derivative(shared, k)), expected, rtol=1e-12)


def test_every_precision_is_left_as_it_was():
    def tiny_cell(k):
        def cdf(u, v, a):
            scale = sp.erf(sp.Rational(k + 1, 7)) / sp.gamma(sp.Rational(k + 1, 5))
            return u * v * (1 + a * scale * sp.erf(1 - u) * sp.erf(1 - v))

        own = dc.Family.from_cdf("mine", cdf, {"a": dc.Parameter(0, 1)})(0.5)
        return own.pdf([0.3, 0.6]), dc.get_family("frank")(80 + k).discretize((6, 6))[0, -1]

    with mpmath.workprec(77):
        found = together(tiny_cell)
        assert mpmath.mp.prec == 77
    assert all(on.context.prec == on.bits for on in LADDER[-5:])
    assert np.ravel(found) == pytest.approx(np.ravel([*map(tiny_cell, range(THREADS))]), 1e-12, 0)
