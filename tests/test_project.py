"""The shape of the project: notebooks against modules, the layers, and what an import loads."""

import ast
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "discretecopula"
LAYERS = [
    ["core"],
    ["numerics", "plots"],
    ["tables", "families"],
    ["files", "decomposition"],
    ["checkerboards"],
    ["inference", "sample_copulas", "divergences", "min_information"],
    ["counts"],
    ["smooth", "regression", "multivariate"],
    ["selection", "studies"],
    ["report"],
    ["cli", "compat"],
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}


def modules(package):
    return {
        path.relative_to(package).as_posix(): path.read_text(encoding="utf-8")
        for path in package.rglob("*.py")
    }


def test_the_package_is_what_the_notebooks_export(tmp_path):
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    export = "from nbdev.doclinks import nbdev_export; nbdev_export.__wrapped__()"
    subprocess.run([sys.executable, "-c", export], cwd=tmp_path, check=True)
    exported, committed = modules(tmp_path / "discretecopula"), modules(PACKAGE)
    assert sorted(exported) == sorted(committed)
    assert [name for name in exported if exported[name] != committed[name]] == []


def imports(name, source):
    """Yield each dotted name that a module imports from the package, wherever the import stands."""
    parents = name.split("/")[:-1]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = ["discretecopula", *parents][: len(parents) + 2 - level] if level else []
            for alias in node.names:
                names = [*base, *(module.split(".") if module else []), *alias.name.split(".")]
                if names[0] == "discretecopula":
                    yield names[1:]


def layer_violations(name, source):
    own = name.removesuffix(".py").split("/")[0]
    return [
        f"{name} imports {part}"
        for part in ([*names, "the interface"][0] for names in imports(name, source))
        if part != own and RANK.get(part, len(LAYERS)) >= RANK[own]
    ]


def test_a_part_imports_only_from_lower_layers():
    sources = {name: text for name, text in modules(PACKAGE).items() if not name.startswith("_")}
    assert [x for name, text in sources.items() for x in layer_violations(name, text)] == []


def test_the_layer_check_sees_violations():
    for source in ["from ..families.points import Points", "def f():\n import discretecopula"]:
        assert layer_violations("tables/table.py", source)
    assert not layer_violations("tables/table.py", "from ..core.errors import warn")


def circles(sources):
    """The groups of modules that import each other, directly or not."""
    names, edges = list(sources), np.zeros((len(sources), len(sources)), bool)
    for k, (name, text) in enumerate(sources.items()):
        for path in imports(name, text):
            files = ("/".join(path[:length]) + ".py" for length in range(len(path), 0, -1))
            edges[k, names.index(next((x for x in files if x in sources), "__init__.py"))] = True
    labels = connected_components(edges, connection="strong")[1]
    groups = [sorted(np.array(names)[labels == label].tolist()) for label in set(labels)]
    return sorted(group for group in groups if len(group) > 1)


def test_no_modules_import_each_other():
    assert circles(modules(PACKAGE)) == []


@pytest.mark.parametrize(
    "back",
    [
        "from .a import f",
        "def f():\n from discretecopula.core import a",
        "if TYPE_CHECKING:\n import discretecopula.core.a",
    ],
)
def test_the_circle_check_sees_every_kind_of_import(back):
    sources = {"core/a.py": "from . import b", "core/b.py": "from ..core.c import g"}
    sources |= {"core/c.py": "", "core/d.py": back, "__init__.py": ""}
    assert circles(sources) == []
    assert circles(sources | {"core/c.py": back}) == [["core/a.py", "core/b.py", "core/c.py"]]


def defined_twice(sources):
    """Each public function or class that stands in more than one module, with those modules."""
    homes = defaultdict(set)
    for name, text in sources.items():
        for node in ast.parse(text).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].add(name)
    return {name: found for name, found in homes.items() if len(found) > 1}


def test_one_name_means_one_thing():
    twice = defined_twice(modules(PACKAGE))
    hook = "discretecopula_families"  # which every plugin defines
    assert {name: twice[name] for name in twice.keys() - {hook}} == {}


def test_the_name_check_sees_functions_and_classes():
    sources = {"a.py": "def f(): ...\ndef _g(): ...", "b.py": "class f: ...\ndef _g(): ..."}
    assert defined_twice(sources) == {"f": {"a.py", "b.py"}}


def test_heavy_libraries_load_on_first_use():
    heavy = "{'sympy', 'pandas', 'matplotlib', 'jinja2', 'scipy.stats', 'mpmath'}"
    code = f"import sys, discretecopula; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
