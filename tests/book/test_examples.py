"""`help()` is enough: every public function has an example, and every example runs."""

import doctest
import inspect

import numpy as np
import pandas as pd
import pytest

import discretecopula as dc

PUBLIC = {name: getattr(dc, name) for name in dc.__all__ if name not in ("hookimpl", "datasets")}
PUBLIC |= {f"datasets.{name}": getattr(dc.datasets, name) for name in dc.datasets.__all__}
BUILT_BY_USERS = "Checkerboard", "Design", "Family", "JointDistribution", "Parameter", "Table"
EXAMPLES = {
    test.name: test
    for name, item in PUBLIC.items()
    for test in doctest.DocTestFinder().find(item, name, globs={"dc": dc, "np": np, "pd": pd})
    if test.examples
}
EXAMPLES["package"] = doctest.DocTestParser().get_doctest(dc.__doc__, {}, "package", None, 0)


def test_every_public_function_has_an_example():
    needed = [name for name, item in PUBLIC.items() if inspect.isfunction(item)]
    assert [name for name in [*needed, *BUILT_BY_USERS] if name not in EXAMPLES] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_what_it_shows(name, tmp_path, monkeypatch, own_registry):
    monkeypatch.chdir(tmp_path)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(EXAMPLES[name])
    assert result.attempted and not result.failed
