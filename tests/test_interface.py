"""The public names and signatures, pinned in interface.txt.

After adding to the interface, run `python tests/test_interface.py > tests/interface.txt`.
The lines of released/interface.txt are those of the first release, and are never rewritten: every
call that they allow must keep its meaning.
"""

import ast
import dataclasses
import inspect
import re
from pathlib import Path
from types import UnionType

import pytest

import discretecopula as dc
from discretecopula.cli import _parser

BUILT_BY_USERS = {"Checkerboard", "Copula", "Design", "Estimate", "Family", "JointDistribution"}
BUILT_BY_USERS |= {"Parameter", "Table", "TestResult"}
# The one default that changed: χ² gave wrong answers for most families. "auto" keeps it where it is sound.
CHANGED_DEFAULTS = {"fit_divergence": ("divergence=2.0", "divergence='auto'")}


def signature(function):
    found = inspect.signature(function)
    bare = [x.replace(annotation=x.empty) for x in found.parameters.values() if x.name != "self"]
    return str(inspect.Signature(bare))


def is_ours(value):
    return inspect.isclass(value) and value.__module__.startswith("discretecopula.")


def describe_class(cls):
    name = cls.__name__
    if issubclass(cls, Exception):
        yield f"{name} < {', '.join(base.__name__ for base in cls.__bases__)}"
        return
    if name in BUILT_BY_USERS:
        yield name + signature(cls)
    fields = [x.name for x in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for member in {*fields, *dir(cls)} - set(dir(tuple)):
        value = getattr(cls, member, None)
        if not member.startswith("_"):
            yield f"{name}.{member}{signature(value) if callable(value) else ''}"


def describe(name, value):
    if inspect.isclass(value):
        yield from describe_class(value)
    elif inspect.ismodule(value):
        for member in value.__all__:
            yield from describe(f"{name}.{member}", getattr(value, member))
    elif inspect.isfunction(value):
        returned = value.__annotations__.get("return")
        result, *others = returned.__args__ if isinstance(returned, UnionType) else [returned]
        yield name + signature(value) + (f" -> {result.__name__}" if is_ours(result) else "")
        for cls in filter(is_ours, [result, *others]):  # the first is what the defaults give
            yield from describe_class(cls)
    else:
        yield name


def interface():
    lines = {line for name in dc.__all__ for line in describe(name, getattr(dc, name))}
    lines |= {f"family {name}" for name in dc.list_families(reflections=False)}
    commands = next(x.choices for x in _parser()._actions if isinstance(x.choices, dict))
    for command, parser in commands.items():
        lines |= {f"command {command} {x}" for x in re.findall(r"--[\w-]+", parser.format_help())}
    return sorted(lines)


def read(name):
    return (Path(__file__).parent / name).read_text(encoding="utf-8").splitlines()


def parameters(text):
    """Read a signature: its positional parameters, then the others, each with its default's text."""
    found = ast.parse(f"def f{text.replace('<factory>', 'factory')}: ...").body[0].args
    names = [x.arg for x in found.posonlyargs + found.args]
    defaults = [None] * (len(names) - len(found.defaults)) + found.defaults
    named = zip([x.arg for x in found.kwonlyargs], found.kw_defaults, strict=True)
    every = {k: x and ast.unparse(x) for k, x in [*zip(names, defaults, strict=True), *named]}
    stars = {star: "" for star, x in {"*": found.vararg, "**": found.kwarg}.items() if x}
    return names, every | stars, len(found.posonlyargs)


def accepts(new, old):
    """Whether every call that the signature `old` allows means the same to `new`."""
    (places, defaults, unnamed), (old_places, old_defaults, old_unnamed) = map(
        parameters, (new, old)
    )
    return (
        (places if "*" in old_defaults else places[: len(old_places)]) == old_places
        and unnamed <= old_unnamed
        and all(k in defaults and x in (None, defaults[k]) for k, x in old_defaults.items())
        and all(x is not None for k, x in defaults.items() if k not in old_defaults)
    )


def broken(released, found):
    """The released lines that no line of `found` honours."""

    def split(line):
        name, call, result = re.fullmatch(r"([^(]+)(\(.*\))?( -> \w+)?", line).groups()
        return (name, result, bool(call)), call or "()"

    calls = dict(map(split, found))
    pairs = zip(released, map(split, released), strict=True)
    return [line for line, (key, old) in pairs if key not in calls or not accepts(calls[key], old)]


def test_every_released_call_keeps_its_meaning():
    released = read("released/interface.txt")
    for name, (old, new) in CHANGED_DEFAULTS.items():
        released = [x.replace(old, new) if x.startswith(f"{name}(") else x for x in released]
    assert broken(released, interface()) == []


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        ("f(a, b=1, *, d=None, c=2) -> Fit", True),
        ("f(a=0, b=1, c=2, d=3) -> Fit", True),
        ("f(a, b=1) -> Fit", False),
        ("f(a, b=1, *, c=3) -> Fit", False),
        ("f(a, b, *, c=2) -> Fit", False),
        ("f(a, *, b=1, c=2) -> Fit", False),
        ("f(a, d=0, b=1, *, c=2) -> Fit", False),
        ("f(x, b=1, *, c=2) -> Fit", False),
        ("f(a, /, b=1, *, c=2) -> Fit", False),
        ("f(a, b=1, *, c=2, d) -> Fit", False),
        ("f(a, b=1, *, c=2) -> Table", False),
        ("g(a, b=1, *, c=2) -> Fit", False),
        ("f", False),
    ],
)
def test_only_additions_are_accepted(line, kept):
    assert (broken(["f(a, b=1, *, c=2) -> Fit"], [line]) == []) == kept


def test_the_interface_is_the_pinned_one():
    pinned, found = read("interface.txt"), interface()
    assert broken(pinned, found) == [], "removed or changed"
    added = [line for line in found if line not in pinned and not line.startswith("family ")]
    assert added == [], "not pinned yet"


def test_every_public_function_has_help():
    values = filter(inspect.isfunction, (getattr(dc, name) for name in dc.__all__))
    assert [value for value in values if not value.__doc__] == []


if __name__ == "__main__":
    print(*interface(), sep="\n")
