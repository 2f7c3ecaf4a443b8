"""Everything public that takes `rng` treats seeds alike. A new such function needs a case here."""

import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import numpy as np
import pytest

import discretecopula as dc
from discretecopula.inference.resampling import bootstrap_pvalue
from discretecopula.sample_copulas.fractals import transform

TABLE = [[12, 9, 8], [9, 10, 8], [8, 8, 12]]
FRANK = dc.get_family("frank")
DATA = np.random.default_rng(3).random((30, 2))
FEW = {"n_resamples": 199}
FIT = dc.fit(TABLE, "frank")
ITEMS = np.ceil(3 * FRANK(4, dim=3).sample(99, rng=0))
ROWS = {"a": ITEMS[:, 0], "b": np.arange(99) % 2, "x": ITEMS[:, 2]}
MODEL = dc.regress(ROWS, ["a ~ x", "b ~ 1"], "frank", margins="logit")


CASES = {
    "Checkerboard.sample": lambda rng: dc.multilinear_copula(TABLE).sample(9, rng=rng),
    "Copula.sample": lambda rng: FRANK(2).sample(9, rng=rng),
    "CopulaPmf.sample": lambda rng: dc.copula_pmf(TABLE).sample(99, rng=rng),
    "FactorFit.sample": lambda rng: dc.fit_factor(ITEMS).sample(9, rng=rng),
    "Fit.independence_test": lambda rng: FIT.independence_test(method="bootstrap", rng=rng, **FEW),
    "JointDistribution.sample": lambda rng: dc.JointDistribution(
        FRANK(2), [{0: 1, 1: 2, 2: 1}] * 2
    ).sample(30, rng=rng),
    "Regression.independence_test": lambda rng: MODEL.independence_test(
        method="bootstrap", n_resamples=9, rng=rng
    ),
    "RegressionUses.residuals": lambda rng: MODEL.residuals(rng=rng),
    "RegressionUses.sample": lambda rng: MODEL.sample(rng=rng),
    "Shuffle.sample": lambda rng: dc.carley_bounds(TABLE).upper.sample(9, rng=rng),
    "SmoothFit.sample": lambda rng: dc.fit_smooth(TABLE).sample(99, rng=rng),
    "Transformed.sample": lambda rng: transform([[0.4, 0.1], [0.1, 0.4]], FRANK(1)).sample(
        9, rng=rng
    ),
    "bootstrap_pvalue": lambda rng: (
        bootstrap_pvalue(lambda x, size: x.random(size), 0.5, 50, rng=rng, **FEW).pvalue
    ),
    "compare_groups": lambda rng: dc.compare_groups(
        {"a": TABLE, "b": TABLE[::-1]}, method="resample", rng=rng, **FEW
    ),
    "divergence_power": lambda rng: dc.divergence_power(
        dc.get_family("fgm")(0.9), 1.0, n=20, method="simulation", rng=rng, n_resamples=49
    ),
    "divergence_test": lambda rng: dc.divergence_test(
        DATA, "fgm", 1.0, method="permutation", rng=rng, **FEW
    ),
    "gof_test": lambda rng: dc.gof_test(FIT, method="bootstrap", rng=rng, **FEW),
    "independence_test": lambda rng: dc.independence_test(
        TABLE, method="permutation", rng=rng, **FEW
    ),
    "neyman_pearson_test": lambda rng: dc.neyman_pearson_test(
        DATA, 3, FRANK(0), FRANK(2), randomize=True, rng=rng, **FEW
    ),
    "sample_copula_test": lambda rng: dc.sample_copula_test(
        DATA, 3, randomize=True, rng=rng, **FEW
    ),
    "simulate": lambda rng: dc.simulate(lambda rng: rng.random(), n_replicates=3, rng=rng).values[
        0
    ]["value"],
}


def outcome(name, rng):
    found = CASES[name](rng)
    found = getattr(found, "counts", getattr(found, "pvalue", getattr(found, "power", found)))
    return np.asarray(found, float).ravel().tolist()


def takers():
    """The functions and methods whose `rng` may be left out. The others are given a generator."""
    for found in pkgutil.walk_packages(dc.__path__, "discretecopula."):
        for value in vars(importlib.import_module(found.name)).values():
            if getattr(value, "__module__", None) != found.name or getattr(
                value, "_is_protocol", 0
            ):
                continue
            for member in vars(value).values() if inspect.isclass(value) else [value]:
                function = getattr(member, "__func__", member)
                if inspect.isfunction(function) and not function.__name__.startswith("_"):
                    rng = inspect.signature(function).parameters.get("rng")
                    if rng and rng.default is None:
                        yield function.__qualname__


def test_every_function_that_takes_a_seed_has_a_case():
    assert set(takers()) == set(CASES)


def advanced(seed):
    generator = np.random.default_rng(seed)
    generator.random(3)
    return generator


@pytest.mark.parametrize("name", CASES)
def test_equal_seeds_give_equal_results(name):
    sequence = np.random.SeedSequence(1)
    for seed in (
        lambda: 1,
        lambda: sequence,
        lambda: advanced(1),
        lambda: np.random.Generator(np.random.PCG64(1).jumped()),
        lambda: np.random.Generator(np.random.Philox(key=5)),
    ):
        assert outcome(name, seed()) == outcome(name, seed())


@pytest.mark.parametrize("name", CASES)
def test_different_generators_give_different_results(name):
    """A p-value from few resamples may repeat by chance, but not four times."""
    used = np.random.default_rng(1)
    for seed in (lambda k: np.random.Generator(np.random.PCG64(1).jumped(k)), lambda k: used):
        first = outcome(name, seed(1))
        assert any(outcome(name, seed(k)) != first for k in (2, 3, 4))


@pytest.mark.parametrize("name", CASES)
def test_what_is_no_seed_is_refused(name):
    with pytest.raises(dc.InputError, match="rng must be"):
        outcome(name, "1")


RELEASED = Path(__file__).parent / "released" / "seed_7.json"  # written with the first release


def test_an_integer_seed_keeps_its_released_stream():
    for name, expected in json.loads(RELEASED.read_text()).items():
        assert outcome(name, 7) == pytest.approx(expected, rel=1e-8), name
