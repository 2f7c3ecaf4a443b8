"""A cold `analyze` against the first release's: `python tests/benchmarks/against_release.py [FOLDER]`.

FOLDER holds the unpacked release. Without it, `git archive` unpacks one. Each time is the least
processor time of a whole new process that imports the package and prints one analysis.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.special import ndtr
from scipy.stats import nbinom
from timing import report

import discretecopula as dc

ROOT, RELEASE = Path(__file__).parents[2], "b121528"
JOB = """
import sys, time, numpy, discretecopula
discretecopula.analyze(numpy.load(sys.argv[1])).summary()
print(time.process_time())
"""


def uniforms(n, rho):
    return ndtr(np.random.default_rng(0).multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)).T


def counted(rows, columns, shape):
    return np.histogram2d(rows, columns, [np.arange(size + 1) for size in shape])[0].astype(int)


def tables():
    """Each table with its name, its rounds, and the least ratio that is asked for."""
    yield "mobility, 8 × 8", dc.datasets.occupational_status().counts, 9, 1
    u, v = uniforms(4400, 0.3)
    visits, others = nbinom.ppf(u, 0.8, 0.11), nbinom.ppf(v, 0.15, 0.07)
    yield (
        "two long counts, 60 × 51",
        counted(visits.clip(0, 59), others.clip(0, 50), (60, 51)),
        3,
        4,
    )
    yield "two fine scales, 80 × 80", counted(*(80 * uniforms(20_000, 0.5)), (80, 80)), 1, 4


def cold(package, table):
    """Both versions run from bytecode, as when installed, and on one thread."""
    env = os.environ | {"PYTHONPATH": str(package), "OPENBLAS_NUM_THREADS": "1"}
    env |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(table.parent / "bytecode")}
    command = [sys.executable, "-W", "ignore", "-c", JOB, table]
    return float(subprocess.check_output(command, cwd=table.parent, env=env))


def main(work):
    release = Path(sys.argv[1]).resolve() if sys.argv[1:] else work / "release"
    if not sys.argv[1:]:
        release.mkdir()  # apart from the jobs, whose folder comes first on their path
        archive = subprocess.check_output(["git", "archive", RELEASE, "discretecopula"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
    np.save(path := work / "table.npy", [[9, 5, 2], [4, 8, 5], [1, 4, 9]])
    for package in ROOT, release:
        cold(package, path)  # this compiles it
    print("| Table | Ours | The release | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    met = []
    for name, counts, rounds, target in tables():
        np.save(path, counts)
        times = np.min([(cold(ROOT, path), cold(release, path)) for _ in range(rounds)], axis=0)
        met.append(report(name, *times, target))
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(not main(Path(folder)))
