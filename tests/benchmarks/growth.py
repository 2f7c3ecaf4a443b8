"""Time and memory at the usual size and at ten times that: `make bench`.

Memory is the peak that `tracemalloc` sees, which includes NumPy's arrays. It is measured in a
second call, so that tracing does not slow the timed one.
"""

import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from timing import seconds

import discretecopula as dc


def table(size):
    p = dc.get_family("frank")(4).discretize((size, size))
    return np.random.default_rng(0).multinomial(25 * size**2, p.ravel()).reshape(p.shape)


def coefficients(size):
    counts = table(size)

    def job():
        u = dc.copula_pmf(counts)
        assert np.isfinite([x.stderr for x in (u.yule(), u.gamma(), u.tau())]).all()

    return job


def fits(size):
    counts = table(size)

    def job():
        found = [dc.fit(counts, "frank", method=x) for x in ("ml", "mpl", "yule")]
        assert np.isfinite([x.stderr for x in (*found, dc.fit_sklar(counts, "frank"))]).all()

    return job


def asymmetric_fit(size):
    p = dc.get_family("khoudraji_gumbel")(2, 0.7, 0.9).discretize((size, size))
    counts = np.random.default_rng(0).multinomial(25 * size**2, p.ravel()).reshape(p.shape)

    def job():
        assert np.isfinite(dc.fit(counts, "khoudraji_gumbel").stderr).all()

    return job


def bootstrap(size):
    fit = dc.fit(dc.datasets.occupational_status(), "survival_gumbel", method="yule")
    return partial(dc.gof_test, fit, method="bootstrap", n_resamples=size, rng=0)


def reading(size):
    folder = tempfile.TemporaryDirectory()  # kept for as long as the job is
    path = Path(folder.name, "rows.csv")
    rows = np.random.default_rng(0).integers(1, 13, size=(10**5, 2))
    path.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in rows) * (size // len(rows)))

    def job():
        assert dc.read_table(Path(folder.name, path.name)).n == size

    return job


def checkerboard(dim, order, size):
    data = np.random.default_rng(0).normal(size=(size, dim))

    def job():
        board = dc.sample_copula(data, order or size)
        points = board.sample(20, rng=0)
        return board.cdf(points), board.pdf(points), board.entropy(), board.margin(0, 1).tau()

    return job


def information(size):
    return partial(dc.mick, 0.99 * (1 - 1 / size), (size, size))


def divergence(size):
    return partial(dc.fit_divergence, dc.get_family("frank")(2).sample(size, rng=0), "frank", 0.5)


def megabytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


JOBS = [  # with the usual size, and the most memory allowed at ten times that, in MB
    ("Three coefficients with standard errors, rows and columns", coefficients, 20, 500),
    ("Four fits with standard errors, rows and columns", fits, 20, 500),
    ("A three-parameter fit with standard errors, rows and columns", asymmetric_fit, 20, 500),
    ("Bootstrap by Yule, resamples", bootstrap, 10**5, 50),
    ("`read_table`, rows of a CSV file", reading, 10**6, 100),
    ("`sample_copula`, d = 4, m = n, rows", partial(checkerboard, 4, None), 10**4, 40),
    ("`sample_copula`, d = 12, m = 10, rows", partial(checkerboard, 12, 10), 10**4, 120),
    ("`mick` at 99% of the largest τ, rows and columns", information, 20, 100),
    ("`fit_divergence` with its standard error, rows", divergence, 10**4, 200),
]

if __name__ == "__main__":
    print("| Job, and what grows | Size | Time | Growth of time | Memory | Limit | Met |")
    print("|---|---|---|---|---|---|---|")
    passed = True
    for name, prepare, size, limit in JOBS:
        (short, small), (long, large) = (
            (seconds(job), megabytes(job)) for job in map(prepare, (size, 10 * size))
        )
        passed &= large <= limit
        cells = [
            name,
            f"{size:,} → {10 * size:,}",
            f"{short:.2g} → {long:.2g} s",
            f"{long / short:.2g}×",
            f"{small:.1f} → {large:.1f} MB",
            f"{limit} MB",
            "yes" if large <= limit else "**no**",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
    sys.exit(not passed)
