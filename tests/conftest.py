import sys

import matplotlib
import pytest
from hypothesis import settings

from discretecopula.families import registry
from discretecopula.tables import datasets

matplotlib.use("agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture
def own_registry(monkeypatch):
    """Let a test register families without leaving them behind."""
    monkeypatch.setattr(registry, "_REGISTRY", registry._Registry())


@pytest.fixture(scope="session")
def mobility():
    return datasets.occupational_status()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
