"""A copula of each kind of family. Run with the first release, this wrote tests/released/families."""

import dataclasses
import pickle
import sys
from pathlib import Path

import numpy as np
import sympy as sp

import discretecopula as dc

BUILT_IN = ["independence", "frechet_upper", "frechet_lower", "frank", "bb1", "bb3", "gaussian"]
BUILT_IN += ["student", "husler_reiss", "plackett", "goodman", "mick"]
VARIANTS = ["survival_gumbel", "clayton_90", "khoudraji_joe_270", "khoudraji_gaussian"]


def own_families():
    unit, k = {"theta": dc.Parameter(0, 1, independence=0)}, sp.Dummy("k", integer=True)

    def cubic(u, v, a):
        return u * v * (1 + a * (1 - u**2) * (1 - v**2) / 2)

    return [
        dc.Family.from_cdf("own_cdf", cubic, unit, tails=lambda a: (0, 0), description="Cubic"),
        dc.Family.from_generator("own_generator", lambda t, a: (-sp.log(t)) ** (1 + a), unit),
        dc.Family.from_pickands("own_pickands", lambda t, a: 1 - a * t * (1 - t), unit),
        dc.Family.from_cells(
            "own_cells", lambda i, j, r, s, a: 1 + sp.Sum(a**k * j, (k, 1, i + 1)), unit
        ),
        dc.reflect(dc.Family.from_cdf("own_cdf", cubic, unit), 90),
        dataclasses.replace(dc.khoudraji("frank"), name="renamed"),
    ]


def copulas():
    families = [*map(dc.get_family, BUILT_IN + VARIANTS), *own_families()]
    found = {family.name: family(family.space.typical()) for family in families}
    found["at_independence"] = dc.get_family("frank")(0)
    found["matrix"] = dc.gaussian_copula([[1, 0.5, 0.2], [0.5, 1, 0.3], [0.2, 0.3, 1]])
    return found


def numbers(copula):
    """Masses, their derivatives and a sample, which also fill whatever the copula caches."""
    if copula.dim == 3:
        return np.r_[copula.pdf([0.2, 0.5, 0.7]), copula.sample(2, rng=0).ravel()]
    parts = [copula.family.grid((3, 2), copula.params[None])[0], copula.jacobian((3, 2))]
    parts += [copula.sample(2, rng=0)] if copula.family.model.has_cdf else []
    return np.concatenate([part.ravel() for part in parts])


if __name__ == "__main__":
    # A function of NumPy's is stored by name. A lambda's byte code would suit one Python only.
    minimum = dc.Family.from_numerical_cdf("own_numerical", np.minimum, {})()
    for name, copula in (copulas() | {"own_numerical": minimum}).items():
        expected = numbers(copula).tolist()
        Path(sys.argv[1], f"{name}.pickle").write_bytes(pickle.dumps((copula, expected), 4))
