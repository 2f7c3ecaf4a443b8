"""How the catalogue's pages show what sympy derived.

A score of several hundred terms is made readable by naming the parts that recur. `show` lists those,
and then the score and the derivative of the CDF, whose difference over a cell's corners is the cell's
Jacobian. For the whole expressions, call `family.formula`.
"""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from discretecopula.families.family import Family

_JACOBIAN = (
    r"\text{Jacobian} &= \partial C(u_1, v_1) - \partial C(u_0, v_1)"
    r" - \partial C(u_1, v_0) + \partial C(u_0, v_0)"
)


@dataclass(frozen=True, repr=False)
class Derivation:
    """For each family's name, equations that a notebook renders as mathematics."""

    equations: dict[str, list[tuple[Any, Any]]]

    def __repr__(self) -> str:
        return "\n".join(
            f"{name}: {len(lines)} equations" for name, lines in self.equations.items()
        )

    def _repr_markdown_(self) -> str:
        blocks = []
        for name, lines in self.equations.items():
            equations = [f"{sp.latex(left)} &= {sp.latex(right)}" for left, right in lines]
            rows = r" \\ ".join([*equations, _JACOBIAN])
            blocks.append(
                f"    {' '.join(name.split())}\n\n$$\\begin{{aligned}}{rows}\\end{{aligned}}$$"
            )
        return "\n\n".join(blocks)


def _equations(family: Family) -> list[tuple[Any, Any]]:
    labels, formulas = [], []
    for kind, of in [("score", r"\log c"), ("cdf_gradient", "C")]:
        for name, formula in zip(family.space.names, family.formula(kind), strict=False):
            labels.append(sp.Symbol(rf"\partial_{{{sp.latex(sp.Symbol(name))}}} {of}"))
            formulas.append(formula)
    parts, reduced = sp.cse(formulas, sp.numbered_symbols("w"))
    lines: list[tuple[Any, Any]] = []
    short: dict[Any, Any] = {}
    for symbol, part in parts:
        part = part.xreplace(short)
        if sp.count_ops(part) < 4:  # shorter than its definition would be
            short[symbol] = part
        else:
            short[symbol] = sp.Symbol(f"z_{len(lines) + 1}")
            lines.append((short[symbol], part))
    return lines + [
        (label, formula.xreplace(short)) for label, formula in zip(labels, reduced, strict=True)
    ]


def show(*families: Family) -> Derivation:
    """Lay out the score and the cell Jacobian of each family, for a notebook."""
    return Derivation({family.name: _equations(family) for family in families})
