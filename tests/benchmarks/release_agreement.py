"""Compare the working tree with the first release, on every result of `varied_calls.py`.

The release is unpacked by `git archive`. Its outcomes are kept in the user's cache folder until
the calls or the numerical libraries change. The exit status is 1 if a difference is not intended.
"""

import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter, defaultdict
from importlib.metadata import version
from pathlib import Path

from released.differences import ROUNDING, gap, pairs, worded

RELEASE = "b121528"
ROOT = Path(__file__).resolve().parents[2]
CALLS = ROOT / "tests" / "benchmarks" / "varied_calls.py"
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "discretecopula"


def run(tree, output):
    """Make the calls with the package in `tree`."""
    paths = os.pathsep.join([str(tree), str(ROOT / "tests")])
    environment = os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, CALLS, output], env=environment, check=True)


def cached_path():
    sources = [x.read_text("utf-8") for x in (CALLS, ROOT / "tests" / "released" / "outcomes.py")]
    versions = map(version, ["numpy", "scipy", "sympy", "pandas"])
    digest = hashlib.sha256("".join([*sources, *versions]).encode()).hexdigest()
    return CACHE / f"{RELEASE}-{digest[:16]}.jsonl"


def released_outcomes():
    if not (path := cached_path()).exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASE, "discretecopula"], cwd=ROOT)
        with tempfile.TemporaryDirectory(dir=CACHE) as tree:
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(tree, filter="data")
            run(tree, output := Path(tree) / path.name)
            output.replace(path)
    return path


def read(path):
    return map(json.loads, Path(path).read_text("utf-8").splitlines())


def explained(name, before, after, path, size):
    """The reason for a difference that only the outcomes show, if there is one."""
    old, new = before["value"], after["value"]
    if "analyze(" in name and path == ("warns", "SmoothingWarning"):
        return (
            "an analysis does not rest on the smoothed copula pmf, and keeps that warning as a note"
        )
    if path == ("value", "raises") and new.get("raises") == "IdentifiabilityError":
        return "of two faults in a call, the margin's is named first"
    if "loglik" not in old or "loglik" not in new:
        return None
    margins, gain = new.get("margin_params", []), abs(new["loglik"] - old["loglik"])
    if gain < 1e-3 and any(x["estimate"] > 1e5 for x in margins):
        return "a margin at its Poisson or binomial limit keeps its digits, and can be tested"
    if "bootstrap" in path[0] and any("size" in x["name"] for x in margins):
        return "a resample whose margin is at that limit can be fitted"
    several = len(margins) + len(new["params"]) > 1 or "joint=True" in name
    if several and gain < 1e-7 and (size < 2e-3 or (new["at_boundary"] and "params" in path)):
        return "a search in several parameters stops elsewhere on a flat top"
    return None


def report(before, after):
    """Print the comparison of two runs, and return the number of calls that differ unintendedly."""
    calls, values, intended = Counter(), Counter(), defaultdict(set)
    largest, faults, seconds = defaultdict(float), defaultdict(list), Counter()
    for first, second in zip(before, after, strict=True):
        name, function = first["name"], first["function"]
        calls[function] += 1
        seconds.update(release=first["seconds"], now=second["seconds"])
        for path, old, new in pairs(first["told"], second["told"]):
            if worded(path, new):
                continue
            values[function] += 1
            size = gap(path, old, new)
            if size <= ROUNDING:
                largest[function] = max(largest[function], size)
            elif reasons := [x for key, x in second["meant"].items() if key in ("", *path)]:
                intended[reasons[-1]].add(name)
            elif reason := explained(name, first["told"], second["told"], path, size):
                intended[reason].add(name)
            else:
                faults[name].append((size, path, old, new))
    print(f"{'':22} {'calls':>6} {'values':>8}  largest gap within {ROUNDING:g}")
    for function in sorted(calls):
        print(f"{function:22} {calls[function]:6} {values[function]:8}  {largest[function]:.1e}")
    print(f"{'all':22} {calls.total():6} {values.total():8}")
    print("Processor time: {release:.0f} s for the release, {now:.0f} s here.".format(**seconds))
    for reason, names in intended.items():
        print(f"Intended, in {len(names)} calls: {reason}.")
    for name, found in faults.items():
        size, path, old, new = max(found, key=lambda x: x[0])
        where = ", ".join(dict.fromkeys(x[1][0] for x in found))
        print(f"{name} differs in {where}\n    {size:.1e} at {path}: {old!s:.90} → {new!s:.90}")
    print(f"{len(faults)} calls differ beyond rounding without a reason.")
    return len(faults)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run(ROOT, latest := Path(folder) / "outcomes.jsonl")
        sys.exit(report(read(released_outcomes()), read(latest)) > 0)
