"""The reference: its pages, and a Sphinx extension that tidies the entries and links to them."""

import ast
import dataclasses
import inspect
import re
import sys
import textwrap
from functools import cache
from types import UnionType

from docutils import nodes
from sphinx import addnodes

import discretecopula as dc
from discretecopula.core.results import Result

HOOKIMPL = "Marks the function `discretecopula_families` of a plugin, which returns its families."


def public_members(cls: type) -> list:
    return [member for name, member in inspect.getmembers(cls) if not name.startswith("_")]


def public_fields(cls: type) -> list[dataclasses.Field]:
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return [field for field in fields if not field.name.startswith("_")]


def classes_returned(item) -> list[type]:
    """The package's result types that a function returns, or that a class holds or returns."""
    if inspect.isclass(item):
        held = [field.type for field in public_fields(item) if is_result(field.type)]
        methods = filter(inspect.isroutine, public_members(item))
        return held + [cls for method in methods for cls in classes_returned(method)]
    returned = getattr(item, "__annotations__", {}).get("return")
    if isinstance(returned, str):
        returned = vars(sys.modules[item.__module__]).get(returned)
    union = isinstance(returned, UnionType)
    return list(filter(is_result, returned.__args__ if union else [returned]))


def is_result(cls) -> bool:
    ours = inspect.isclass(cls) and cls.__module__.startswith("discretecopula.")
    return ours and issubclass(cls, Result | tuple)


@cache
def entries() -> dict[str, object]:
    """What the reference describes, by its name after `discretecopula.`.

    That is `__all__` and the data sets, then the result types that are reached from them.
    """
    found = {name: getattr(dc, name) for name in dc.__all__}
    found |= {f"datasets.{name}": getattr(dc.datasets, name) for name in dc.datasets.__all__}
    waiting = list(found.values())
    while waiting:
        for cls in classes_returned(waiting.pop()):
            if not any(cls is item for item in found.values()):
                found[f"{cls.__module__.removeprefix('discretecopula.')}.{cls.__name__}"] = cls
                waiting.append(cls)
    return found


def module_of(item) -> str:
    if item is dc.hookimpl:
        return "discretecopula.families.registry"
    return item.__name__ if inspect.ismodule(item) else item.__module__


def summary(item) -> str:
    if item is dc.hookimpl:
        return HOOKIMPL
    if item is dc.datasets:
        return "The data sets that come with the package."
    return " ".join((inspect.getdoc(item) or "").split("\n\n")[0].split())


def short_name(name: str) -> str:
    return name if name.startswith("datasets.") else name.rpartition(".")[2]


def entry(name: str, item, notebook: str) -> str:
    """The reStructuredText for one name."""
    module = f"discretecopula.{name}".removesuffix(f".{short_name(name)}")
    lines = [f".. currentmodule:: {module}", ""]
    if item is dc.hookimpl:
        lines += [f".. py:decorator:: {name}", "", f"   {summary(item)}"]
    elif inspect.ismodule(item):
        lines += [f".. py:data:: {name}", "", f"   {summary(item)}"]
    elif inspect.isfunction(item):
        lines += [f".. autofunction:: discretecopula.{name}"]
    elif issubclass(item, Exception):
        bases = ", ".join(f"`{base.__name__}`" for base in item.__bases__)
        lines += [f".. autoexception:: {name}", "", f"   A kind of {bases}."]
    else:
        hidden = ", ".join(field.name for field in public_fields(item))
        lines += [f".. autoclass:: {short_name(name)}"]
        if not issubclass(item, tuple):
            lines += ["   :members:", "   :inherited-members:", f"   :exclude-members: {hidden}"]
            lines += ["   :special-members: __call__, __add__, __getitem__"]
    return "\n".join([*lines, "", f".. container:: explained\n\n   See :doc:`/{notebook}`.\n"])


def reading_order(pair: tuple[str, object]) -> tuple[bool, str]:
    """Functions before classes, and each by name."""
    return inspect.isclass(pair[1]), short_name(pair[0]).lower()


def reference_pages(topics: dict[str, list[str]], notebooks: dict[str, str]) -> dict[str, str]:
    """One page for each topic, and an index. `notebooks` gives the notebook of each module."""
    topic_of = {part: topic for topic, parts in topics.items() for part in parts}
    members = {topic: {} for topic in topics}
    for name, item in sorted(entries().items(), key=reading_order):
        members[topic_of[module_of(item).split(".")[1]]][name] = item
    index = [
        "Functions and classes\n=====================\n",
        "After ``import discretecopula as dc``, each name here is ``dc.NAME``, except for the "
        "types marked †: you get those as results, and need not import them.\n",
        ".. toctree::\n   :hidden:\n",
        *(f"   {parts[0]}" for parts in topics.values()),
    ]
    pages = {}
    for topic, items in members.items():
        title = f"{topic}\n{'=' * len(topic)}\n"
        body = [entry(name, item, notebooks[module_of(item)]) for name, item in items.items()]
        pages[f"reference/{topics[topic][0]}.rst"] = "\n".join([title, *body])
        index += ["", title.replace("=", "-"), ".. list-table::\n   :class: names\n"]
        for name, item in items.items():
            link = f":py:obj:`{short_name(name)} <discretecopula.{name}>`"
            index += [f"   * - {link}{'' if name == short_name(name) else ' †'}"]
            index += [f"     - {summary(item)}"]
    return pages | {"reference/index.rst": "\n".join(index) + "\n"}


def as_written(app, what, name, item, options, signature, returns):
    """Show a signature as the source spells it, with `ArrayLike` and `Seed` left unexpanded."""
    if what not in ("class", "function", "method"):
        return None
    if what == "class":
        if item is dc.Parameter:  # the one class that users call and whose __init__ is generated
            return None
        item = item.__init__ if name.count(".") == 1 else None
    try:
        function = ast.parse(textwrap.dedent(inspect.getsource(item))).body[0]
    except (OSError, TypeError):
        return "", None
    if not isinstance(function, ast.FunctionDef):
        return "", None
    function.args.args = [x for x in function.args.args if x.arg not in ("self", "cls")]
    for node in [*function.args.args, *function.args.kwonlyargs]:
        node.annotation = node.annotation and unquoted(node.annotation)
    returns = ast.unparse(unquoted(function.returns)) if function.returns else None
    for path, cls in entries().items():  # two modules may each have a type of one name
        if what != "class" and [cls] == classes_returned(item):
            returns = f"~discretecopula.{path}"
    return f"({ast.unparse(function.args)})", None if what == "class" else returns


def unquoted(annotation: ast.expr) -> ast.expr:
    quoted = isinstance(annotation, ast.Constant) and isinstance(annotation.value, str)
    return ast.parse(annotation.value, mode="eval").body if quoted else annotation


def complete_docstring(app, what, name, item, options, lines):
    """Name the fields that a class's docstring leaves out, and keep |x| and (*x) from being markup."""
    lines[:] = [
        re.sub(r"(`[^`]*`)|(\||(?<=[ (])\*(?=\w+[,)]))", lambda x: x[1] or f"\\{x[2]}", line)
        for line in lines
    ]
    if what == "class":
        # Sphinx reads all but the last word of a field's name as its type.
        lines[:] = [
            re.sub(r"^:ivar .*?:", lambda x: x[0].replace(", ", "/"), line)
            for line in lines
            if not re.match(r":vartype (\w+,|.*ndarray)", line)
        ]
        listed = re.findall(r"\w+", " ".join(re.findall(r"^:\w+ (.*?):", "\n".join(lines), re.M)))
        names = getattr(item, "_fields", [field.name for field in public_fields(item)])
        if others := [f"``{name}``" for name in names if name not in listed]:
            lines += ["", f":{'Other attributes' if listed else 'Attributes'}: {', '.join(others)}"]


def link_names(app, doctree):
    """Link `dc.NAME` in a notebook's text to its entry."""
    for node in list(doctree.findall(nodes.literal)):
        name = re.match(r"dc\.((datasets\.)?\w+)", node.astext())
        if name and name[1] in entries() and isinstance(node.parent, nodes.paragraph):
            target = f"discretecopula.{name[1]}"
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=target)
            node.replace_self(link)
            link.append(node)


def resolve_short_name(app, env, node, content):
    """Link a bare name in a signature or a docstring, whichever module it is written in."""
    if node.get("refdomain") != "py":
        return None
    target = {short_name(name): name for name in entries()}.get(node["reftarget"])
    source = node.get("refdoc", "index")
    return target and env.get_domain("py").resolve_xref(
        env, source, app.builder, "obj", f"discretecopula.{target}", node, content
    )


def setup(app):
    app.connect("autodoc-process-signature", as_written)
    app.connect("autodoc-process-docstring", complete_docstring, priority=600)
    app.connect("doctree-read", link_names)
    app.connect("missing-reference", resolve_short_name)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
