"""Old import paths."""

import json
import subprocess
import sys

import pytest
from released.differences import mismatches
from released.submodules import RECORD, answer, calls, find
from test_interface import accepts, signature

from discretecopula import compat

RELEASED = json.loads(RECORD.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def tried():
    return calls()


@pytest.mark.parametrize("path", RELEASED)
def test_a_result_of_the_papers_keeps_its_path_and_its_answer(path, tried):
    released = RELEASED[path]
    assert mismatches(released["answer"], answer(path, tried)) == []
    if "signature" in released:
        assert accepts(signature(find(path)), released["signature"])


def test_every_old_name_leads_somewhere():
    for old, new in compat.RENAMED.items():
        assert find(old) is find(new)
    for old, homes in compat.MOVED.items():
        for home in homes.split():
            assert all(find(f"{old}.{name}") is not None for name in find(f"{home}.__all__"))
        with pytest.raises(AttributeError, match=old):
            find(f"{old}.never_there")


def test_every_form_of_import_works_in_a_new_process():
    code = """
import discretecopula.core.scaling
from discretecopula.core import scaling
from discretecopula.core.scaling import *
from discretecopula.tables.parts import Parts, listing
assert discretecopula.core.scaling.scale is scaling.scale is scale
"""
    subprocess.run([sys.executable, "-c", code], check=True)
