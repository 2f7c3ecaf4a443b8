"""Where two accounts of a result, as `outcomes` gives them, differ."""

import math

ROUNDING = 1e-6  # searches stop near 1e-8, and standard errors difference their gradients
WORDING = {"notes", "failures", "reason"}


def pairs(old, new, path=()):
    """Yield each value of `old` with its path and its counterpart. Added keys are passed over."""
    if isinstance(old, dict) and isinstance(new, dict) and ("raises" in old) == ("raises" in new):
        for key, value in old.items():
            yield from pairs(value, new.get(key, "missing"), (*path, key))
    elif type(old) is type(new) is list and len(old) == len(new) and "notes" not in path:
        for k, both in enumerate(zip(old, new, strict=True)):
            yield from pairs(*both, (*path, k))
    else:
        yield path, old, new


def gap(path, old, new):
    """The difference of two numbers, relative beyond ±1. P-values are compared by their logarithms."""
    if not {type(old), type(new)} <= {int, float}:
        return 0 if old == new else math.inf
    if path[-1:] == ("pvalue",) and min(old, new) > 0:
        old, new = math.log(old), math.log(new)
    return abs(old - new) / max(abs(old), 1)


def worded(path, new):
    """Whether a value is a message, which a later version may word otherwise."""
    return bool(WORDING & set(path)) and isinstance(new, str | list) and new != "missing"


def mismatches(old, new):
    """The values that differ by more than rounding and wording, with their paths."""
    return [x for x in pairs(old, new) if not worded(x[0], x[2]) and gap(*x) > ROUNDING]
