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
from discretecopula.numerics import locking
from discretecopula.numerics.arithmetic import LADDER
from discretecopula.numerics.compiler import Program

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


def test_steps_are_added_and_the_shared_precision_is_set_only_in_turn(monkeypatch):
    """A race is too rare to wait for, so this looks at who holds the lock."""
    held = {"steps": set(), "precision": set()}
    step, precision = Program.step, type(mpmath.mp).prec

    def add_step(*arguments):
        held["steps"].add(locking._LOCK._is_owned())
        return step(*arguments)

    def set_precision(context, bits):
        held["precision"].add(locking._LOCK._is_owned())
        precision.fset(context, bits)

    monkeypatch.setattr(Program, "step", add_step)
    monkeypatch.setattr(type(mpmath.mp), "prec", property(precision.fget, set_precision))
    unit = {"a": dc.Parameter(0, 1, independence=0)}
    families = [
        dc.Family.from_generator("one", lambda t, a: (-sp.log(t)) ** (1 + a * sp.erf(1)), unit),
        dc.Family.from_cdf(
            "two",
            lambda u, v, a: u * v * (1 + a * sp.erf(1) * (1 - u) * (1 - v)),
            unit,
            tails=lambda a: (sp.sin(a) ** 2 + sp.cos(a) ** 2 - 1, 0),
        ),
        dc.Family.from_cells(
            "three", lambda i, j, r, s, a: sp.gamma(a * sp.floor(i * j / 2) + 1), unit
        ),
    ]
    for family in families:
        dc.check_family(family)
        family.formula("score")
    copula = families[0](0.5, dim=3)
    assert copula.tau() == pytest.approx(1 - 1 / (1 + 0.5 * 0.8427007929))
    points = Points.at(np.array([[[0.3, 0.6]]]))
    density_of(families[1].model, 2)(points, np.array([[0.4]]), ((0, 0), (0, 1)))
    assert held == {"steps": {True}, "precision": {True}}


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
