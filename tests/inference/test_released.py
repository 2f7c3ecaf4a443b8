"""Fits to the mobility table, pickled by the first release. Never write these files again."""

import pickle
from pathlib import Path

import pytest

import discretecopula as dc


@pytest.mark.parametrize(
    ("name", "pvalue"), [("ml", 3.675093e-06), ("yule", 1.395305e-03), ("sklar", 2.684523e-04)]
)
def test_a_released_fit_can_still_be_tested(name, pvalue):
    fit = pickle.loads((Path(__file__).parent / "released" / f"{name}.pickle").read_bytes())
    assert dc.gof_test(fit).pvalue == pytest.approx(pvalue, rel=1e-6)
    assert dc.gof_test(fit, method="bootstrap", n_resamples=199, rng=0).pvalue == 0.005
