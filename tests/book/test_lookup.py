"""Every function, option and family that the look-up pages name must exist."""

import ast
import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

import discretecopula as dc

FOLDER = Path(__file__).parents[2] / "nbs" / "guide"
ROOTS = {"dc": dc, "family": dc.Family, "copula": dc.Copula, "fit": dc.Fit}
CODE = re.compile(r"`([^`]+)`")


def sources(path, kind):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)


def resolve(node, names):
    """Follow an expression without running it. A call gives its declared type, a field `None`."""
    if isinstance(node, ast.Name):
        return names[node.id]
    if isinstance(node, ast.Attribute):
        owner = resolve(node.value, names)
        if node.attr in getattr(owner, "__dataclass_fields__", ()):
            return None
        return getattr(owner, node.attr)
    function = resolve(node.func, names)
    if function is dc.get_family and isinstance(node.args[0], ast.Constant):
        dc.get_family(node.args[0].value)
    signature = inspect.signature(function.__call__ if function is dc.Family else function)
    signature.bind_partial(*node.args, **{keyword.arg: None for keyword in node.keywords})
    return signature.return_annotation


def check(code, names=ROOTS):
    resolve(ast.parse(code, mode="eval").body, names)


def table_cells(text, heading):
    """Yield each cell of the columns with this heading, and its whole row."""
    for table in re.findall(r"(?:^\|.*\n?)+", text, re.M):
        head, _, *rows = ([x.strip() for x in row.split("|")] for row in table.splitlines())
        if heading in head:
            yield from ((row[head.index(heading)], " ".join(row)) for row in rows)


def defined_on_linked_pages(row):
    names = {}
    for link in re.findall(r"\]\((.*?\.ipynb)\)", row):
        for name in re.findall(r"#\| default_exp (\S+)", sources(FOLDER / link, "code")):
            names |= vars(importlib.import_module(f"discretecopula.{name}"))
    return names


@pytest.mark.parametrize("page", ["10_papers", "11_translations"])
def test_public_names_exist(page):
    text = sources(FOLDER / f"{page}.ipynb", "markdown")
    public = [code for code in CODE.findall(text) if code.startswith("dc.")]
    assert len(public) > 40
    for code in public:
        check(code)
        assert re.match(r"dc\.(\w+)", code)[1] in dc.__all__


def test_internal_names_are_on_the_pages_that_their_rows_link_to():
    cells = list(table_cells(sources(FOLDER / "10_papers.ipynb", "markdown"), "Function"))
    assert len(cells) > 80
    for cell, row in cells:
        for code in CODE.findall(cell):
            if not code.startswith(("dc.", '"')):
                check(code, defined_on_linked_pages(row))


def test_methods_and_families_of_the_translations_exist():
    cells = list(table_cells(sources(FOLDER / "11_translations.ipynb", "markdown"), "Here"))
    assert len(cells) > 30
    for code in (code for cell, _ in cells for code in CODE.findall(cell)):
        if code.startswith('"'):
            dc.get_family(code.strip('"'))
        elif "." in code:
            check(f"dc.fit_divergence(){code}" if code.startswith(".") else code)


@pytest.mark.parametrize(
    "code", ["dc.fits", "dc.fit(methods=1)", "dc.concordance(t).tau_c", "dc.get_family('tll')"]
)
def test_a_wrong_name_is_noticed(code):
    with pytest.raises((AttributeError, TypeError, dc.DiscreteCopulaError)):
        check(code)
