"""The shape of the project: notebooks against modules, the layers, and what an import loads."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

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
    ["smooth"],
    ["selection", "studies"],
    ["report"],
    ["cli"],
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


def imported_parts(node, parents):
    """Yield each part that a module imports, inside functions too."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            level, module = getattr(child, "level", 0), getattr(child, "module", None)
            base = ["discretecopula", *parents][: len(parents) + 2 - level] if level else []
            for alias in child.names:
                names = [*base, *(module.split(".") if module else []), *alias.name.split(".")]
                if names[0] == "discretecopula":
                    yield [*names, "the interface"][1]
        yield from imported_parts(child, parents)


def layer_violations(name, source):
    *parents, stem = name.removesuffix(".py").split("/")
    own = [*parents, stem][0]
    return [
        f"{name} imports {part}"
        for part in imported_parts(ast.parse(source), parents)
        if part != own and RANK.get(part, len(LAYERS)) >= RANK[own]
    ]


def test_a_part_imports_only_from_lower_layers():
    sources = {name: text for name, text in modules(PACKAGE).items() if not name.startswith("_")}
    assert [x for name, text in sources.items() for x in layer_violations(name, text)] == []


def test_the_layer_check_sees_violations():
    for source in ["from ..families.points import Points", "def f():\n import discretecopula"]:
        assert layer_violations("tables/table.py", source)
    assert not layer_violations("tables/table.py", "from ..core.errors import warn")


def test_heavy_libraries_load_on_first_use():
    heavy = "{'sympy', 'pandas', 'matplotlib', 'jinja2', 'scipy.stats', 'mpmath'}"
    code = f"import sys, discretecopula; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
