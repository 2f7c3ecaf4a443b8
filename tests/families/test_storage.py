"""Pickles of families hold definitions only, and those of the first release still work."""

import io
import pickle
from pathlib import Path

import numpy as np
import pytest
from stored_families import copulas, numbers

import discretecopula as dc
from discretecopula.families import storage

RELEASED = sorted((Path(__file__).parents[1] / "released" / "families").glob("*.pickle"))
COPULAS = copulas()


def opened(data):
    """The value in a pickle, and the package's names that it needs."""
    names = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            names.update([name] if module.startswith("discretecopula") else [])
            return super().find_class(module, name)

    return Watching(io.BytesIO(data)).load(), names


@pytest.mark.parametrize("name", [*COPULAS, "own_numerical"])
def test_a_released_copula_gives_its_numbers_and_can_be_stored_again(name):
    (path,) = (path for path in RELEASED if path.stem == name)
    copula, expected = pickle.loads(path.read_bytes())
    np.testing.assert_allclose(numbers(copula), expected, rtol=1e-8, atol=1e-11)
    assert repr(pickle.loads(pickle.dumps(copula))) == repr(copula)


@pytest.mark.parametrize("name", COPULAS)
def test_a_pickle_holds_no_model(name):
    copula = COPULAS[name]
    expected = numbers(copula)
    again, names = opened(pickle.dumps(copula))
    assert names <= {"Copula", "restore", "Parameter"}
    np.testing.assert_array_equal(numbers(again), expected)
    for field in ("name", "description", "symmetric", "parameters"):
        assert getattr(again.family, field) == getattr(copula.family, field)


def test_a_numerical_cdf_is_stored_with_its_closure():
    scale = 0.5
    family = dc.Family.from_numerical_cdf(
        "mine",
        lambda u, v, a: u * v * (1 + scale * a * (1 - u) * (1 - v)),
        {"a": dc.Parameter(0, 2)},
    )
    again, names = opened(pickle.dumps(dc.khoudraji(family)))
    assert names == {"restore", "Parameter"}
    assert again(2, 1, 1).cdf([0.5, 0.5]) == pytest.approx(0.3125)


def test_an_override_is_not_mistaken_for_the_built_in_family(own_registry):
    frank = dc.get_family("frank")
    before = pickle.dumps(frank)
    override = dc.Family.from_cdf("frank", lambda u, v: u * v, {})
    after = pickle.dumps(dc.register_family(override, replace=True))
    assert pickle.loads(before).model is frank.model and not pickle.loads(after).parameters


def test_a_later_format_is_refused():
    with pytest.raises(dc.FamilyError, match="later version"):
        storage.restore(storage.FORMAT + 1, "frank", ("built_in", "frank"), {})
