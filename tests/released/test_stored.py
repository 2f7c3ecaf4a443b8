"""Stored results: those of every format open whole, and new ones hold nothing but data."""

import inspect
import io
import json
import lzma
import pickle
import tarfile
import warnings
from functools import cache, cached_property
from pathlib import Path

import pytest
from released.differences import mismatches, pairs
from released.outcomes import as_data, outcomes
from released.write import examples

import discretecopula as dc
from discretecopula.core.results import FORMAT, Result

pytestmark = pytest.mark.filterwarnings("ignore::discretecopula.core.errors.DiscreteCopulaWarning")

FOLDER = Path(__file__).parent
FORMATS = sorted(int(x.name.removeprefix("format_")) for x in FOLDER.glob("format_*"))
SEARCHES = ("gof bootstrap", "independence bootstrap", "independence", "interval")
TUPLES = {"ConcordanceBounds", "FrechetBounds", "Interval", "Intervals", "TailDependence"}
PLAIN = {"builtins.bytearray", "builtins.getattr", "builtins.slice"}
PLAIN |= {"discretecopula.families.storage.restore"}  # a family, from its definition
PLAIN |= {"discretecopula.families.dimensions.restricted_family"}  # one for three or more variables
PLAIN |= {"discretecopula.tables.design.Design"}  # names of columns
PLAIN |= {"discretecopula.report.rankings.Rankings"}  # `Analysis.comparisons`: a mapping of results
LIBRARIES = {"numpy", "pandas", "pyarrow", "scipy"}  # scipy, for a margin that the user gave


@cache
def stored(version):
    """The pickles of one format, and what the version that wrote them said of each result."""
    folder = FOLDER / f"format_{version}"
    with tarfile.open(folder / "results.tar.xz") as archive:
        pickles = {x.name.removesuffix(".pickle"): archive.extractfile(x).read() for x in archive}
    return pickles, json.loads(lzma.decompress((folder / "outcomes.json.xz").read_bytes()))


def opened(version, name):
    with warnings.catch_warnings(action="error"):
        return pickle.loads(stored(version)[0][name])


EVERY = [(version, name) for version in FORMATS for name in stored(version)[0]]


@pytest.mark.parametrize(("version", "name"), EVERY)
def test_a_stored_result_tells_what_it_told_then(version, name):
    result, told = opened(version, name), stored(version)[1][name.removesuffix(".used")]
    skip = SEARCHES if name.endswith(".used") or version == FORMAT else ()
    if version == 0 and name.startswith("sklar") and "joint" not in name:
        skip += ("interval",)  # the default was Wald's, which is compared as "wald"
    if version == 0 and told.get("gof bootstrap", {}).get("details", {}).get("failures"):
        skip += (
            "gof bootstrap",
        )  # its p-value was an upper bound: those resamples can now be fitted
    if version == 0 and name.startswith("sklar_ranges"):
        skip += ("independence bootstrap",)  # some resamples had an infinite statistic
    found = outcomes(result, skip)
    assert mismatches({k: x for k, x in told.items() if k not in skip}, found) == []
    if name.split("_")[0] not in ("comparison", "analysis"):  # these show tests, which are run anew
        assert [
            x for x in pairs(told["value"], found["value"]) if "notes" in x[0] and x[1] != x[2]
        ] == []
    assert repr(result)
    assert mismatches(found["value"], as_data(pickle.loads(pickle.dumps(result)))) == []


@pytest.mark.parametrize("version", FORMATS)
def test_each_type_of_stored_result_is_shown_and_drawn(version):
    names = [name for name in stored(version)[1] if name != "copula_pmf_three"]  # it has no plot
    results = {type(x): x for x in (opened(version, name) for name in names)}
    for result in filter(lambda x: isinstance(x, Result), results.values()):
        assert result._repr_html_() and json.dumps(result.to_dict(), allow_nan=False)
        if hasattr(result, "plot"):
            assert result.plot().axes


@pytest.mark.parametrize(
    ("name", "pvalue"), [("ml", 3.675093e-06), ("yule", 1.395305e-03), ("sklar", 2.684523e-04)]
)
def test_a_released_fit_of_the_mobility_table_can_still_be_tested(name, pvalue):
    fit = pickle.loads((FOLDER / "format_0" / f"mobility_{name}.pickle").read_bytes())
    assert dc.gof_test(fit).pvalue == pytest.approx(pvalue, rel=1e-6)
    assert dc.gof_test(fit, method="bootstrap", n_resamples=199, rng=0).pvalue == 0.005


@pytest.fixture(scope="module")
def new():
    """Results of this version, with their caches filled."""
    results = dict(examples())
    for result in results.values():
        for name, _ in inspect.getmembers(type(result), lambda x: isinstance(x, cached_property)):
            getattr(result, name)
    return results


def result_types(kind=Result):
    own = [x for x in kind.__subclasses__() if x.__module__.startswith("discretecopula.")]
    return {*own, *(x for child in own for x in result_types(child))}


def named(data):
    """The classes and functions that a pickle names, by their paths."""
    found = {}

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            return found.setdefault(f"{module}.{name}", super().find_class(module, name))

    Reader(io.BytesIO(data)).load()
    return found


def test_every_type_of_result_is_stored_in_the_current_format():
    found = {x for data in stored(FORMAT)[0].values() for x in named(data).values()}
    assert result_types() - found == set(), "add an example to write.py, and run `make stored`"


def internals(data):
    """What a pickle names besides result types, families and plain data."""
    return {
        path
        for path, value in named(data).items()
        if not (value in result_types() or value is dc.Parameter or path in PLAIN)
        and not (path.split(".")[0] in LIBRARIES or path.split(".")[-1] in TUPLES)
    }


def test_a_new_pickle_names_nothing_internal(new):
    assert {name: x for name, result in new.items() if (x := internals(pickle.dumps(result)))} == {}
    assert "discretecopula.core.recall.LastCall" in internals(stored(0)[0]["fit_ml"])


def test_a_new_pickle_has_the_format_number_and_a_later_one_is_refused(new):
    for result in (x for x in new.values() if isinstance(x, Result)):
        build, arguments, state, *_ = result.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
        assert state["format"] == FORMAT
        with pytest.raises(dc.InputError, match="Upgrade"):
            build(*arguments).__setstate__(state | {"format": FORMAT + 1})


@pytest.mark.parametrize("version", FORMATS)
def test_a_stored_table_or_checkerboard_stays_read_only(version):
    table, board = opened(version, "table"), opened(version, "checkerboard")
    assert not any(x.flags.writeable for x in (table.counts, board.masses, *board.cuts))
