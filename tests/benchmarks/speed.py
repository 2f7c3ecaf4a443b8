"""Speed beside the peers, as ratios from one run on one thread: `make bench`.

Each job first checks that both sides give the same answer, which also warms them.
"""

import shutil
import subprocess
import sys
import time

import numpy as np
import ot
import pyvinecopulib as pv
from divergence_loop import divergence_tables
from scipy.optimize import brentq
from timing import report, seconds, side_by_side

import discretecopula as dc

TABLE = dc.datasets.occupational_status()


def sinkhorn(costs, a, b, tol):
    """POT stops on the absolute error of a margin, so it is asked for `tol` of the mean entry."""
    return ot.sinkhorn(a, b, costs, 1.0, stopThr=tol / len(a), numItermax=10**6)


def looped_bootstrap(resamples):
    """Section 5.3 of Kojadinovic and Martini, as one would write it with POT and SciPy."""
    even, t = np.full(8, 1 / 8), np.arange(1, 9) / 8
    scores = (t - t.mean()) / t.std()

    def model(theta):
        x = (-np.log(t)) ** theta
        cdf = np.pad(np.exp(-(np.add.outer(x, x) ** (1 / theta))), (1, 0))
        return np.diff(np.diff(cdf), axis=0)[::-1, ::-1]

    def statistic(counts):
        u = sinkhorn(-np.log(counts + 1 / 64), even, even, 1e-12)
        fitted = model(brentq(lambda x: scores @ (model(x) - u) @ scores, 1, 10))
        return TABLE.n * ((u - fitted) ** 2 / fitted).sum(), fitted

    observed, fitted = statistic(TABLE.counts)
    smoothed = (TABLE.counts + 1 / 64) / (TABLE.n + 1)
    p = sinkhorn(-np.log(fitted), smoothed.sum(axis=1), smoothed.sum(axis=0), 1e-12)
    drawn = np.random.default_rng(0).multinomial(TABLE.n, p.ravel() / p.sum(), resamples)
    reached = sum(statistic(x.reshape(8, 8))[0] >= observed for x in drawn)
    return observed, (1 + reached) / (1 + resamples)


def bootstrap():
    def ours(method):
        fit = dc.fit(TABLE, "survival_gumbel", method=method)
        return dc.gof_test(fit, method="bootstrap", groups=None, n_resamples=10000, rng=0)

    (statistic, pvalue), test = looped_bootstrap(10000), ours("yule")
    assert np.isclose(test.statistic, statistic) and abs(test.pvalue - pvalue) < 0.005
    times = side_by_side(lambda: ours("yule"), lambda: looped_bootstrap(10000), 3, 3)
    yield "Bootstrap by Yule, 10,000 resamples | `ot.sinkhorn` and `brentq`", *times, 100
    times = side_by_side(lambda: ours("ml"), lambda: ours("yule"))
    yield 'The same with "ml" | our Yule bootstrap', *times, 1 / 10


def projection():
    generator, k = np.random.default_rng(0), np.arange(200)
    band = np.subtract.outer(k, k) ** 2 / 8
    jobs = [
        ("200 × 200 band", band, [1 + k / 200, 2 - k / 200], 50),
        ("8 × 8", -np.log(TABLE.counts + 1 / 64), np.ones((2, 8)), 3),
        ("random 1000 × 1000", -np.log(generator.random((1000, 1000))), np.ones((2, 1000)), 1),
    ]
    for name, costs, margins, target in jobs:
        kernel, (a, b) = np.exp(-costs), (margin / margin.sum() for margin in margins)

        def ours(kernel=kernel, a=a, b=b):
            return dc.project(kernel, [a, b], tol=1e-10).pmf

        def theirs(costs=costs, a=a, b=b):
            return sinkhorn(costs, a, b, 1e-10)

        assert abs(ours() - theirs()).max() < 1e-9
        yield f"Projection, {name} | `ot.sinkhorn`", *side_by_side(ours, theirs), target


def counting():
    rows = np.random.default_rng(0).integers(8, size=(10**7, 2))

    def theirs():
        return np.bincount(rows[:, 0] * 8 + rows[:, 1]).reshape(8, 8)

    assert (dc.Table.from_observations(rows).counts == theirs()).all()
    times = side_by_side(lambda: dc.Table.from_observations(rows), theirs)
    yield "Counting 10⁷ rows | `np.bincount`", *times, 1 / 3


def corners(counts, i, j):
    """pyvinecopulib's four columns for discrete data."""
    f, g = (np.r_[0, counts.sum(axis=axis).cumsum()] / counts.sum() for axis in (1, 0))
    return np.asfortranarray(np.c_[f[i + 1], g[j + 1], f[i], g[j]])


def peer_fit(data, **controls):
    copula = pv.Bicop(family=pv.BicopFamily.gumbel, var_types=["d", "d"])
    copula.fit(data, pv.FitControlsBicop(num_threads=1, **controls))
    return copula.parameters.item()


def sklar():
    rows = dc.JointDistribution(dc.get_family("gumbel")(1.5), TABLE).sample(10**6, rng=0) - 1

    def ours():
        return dc.fit_sklar(dc.Table.from_observations(rows), "gumbel").params[0]

    def counted():
        return np.bincount(rows @ [8, 1]).reshape(8, 8)

    def on_cells(counts):
        data = corners(counts, *np.indices((8, 8)).reshape(2, -1))
        return peer_fit(data, weights=counts.ravel().astype(float))

    start = time.process_time()
    theta = peer_fit(corners(counted(), *rows.T))
    on_rows, counts = time.process_time() - start, counted()
    assert abs(ours() - theta) < 1e-4 and abs(on_cells(counts) - theta) < 1e-4
    name, (own, cells) = (
        "`fit_sklar`, Gumbel, from 10⁶ rows",
        side_by_side(ours, lambda: on_cells(counted())),
    )
    yield f"{name} | pyvinecopulib on the rows", own, on_rows, 300
    yield f"{name} | `np.bincount`, then pyvinecopulib on weighted cells", own, cells, 1 / 3

    small = np.add.reduceat(np.add.reduceat(counts, range(6), axis=0), range(6), axis=1)
    data, weights = corners(small, *np.indices((6, 6)).reshape(2, -1)), small.ravel() * 1.0
    calls = lambda: dc.fit_sklar(small, "gumbel").params[0], lambda: peer_fit(data, weights=weights)
    assert abs(calls[0]() - calls[1]()) < 1e-4
    name = "`fit_sklar`, Gumbel, from a counted 6 × 6 table"
    yield (
        f"{name} | pyvinecopulib on weighted cells, no standard error",
        *side_by_side(*calls),
        None,
    )


def selection():
    shared = ["gaussian", "student", "clayton", "gumbel", "frank", "joe", "bb1"]
    names = shared + [f"survival_{x}" for x in shared if not dc.get_family(x).symmetric]
    cells = np.repeat(np.indices((8, 8)).reshape(2, -1), TABLE.counts.ravel(), axis=1)
    controls = pv.FitControlsBicop(
        family_set=[pv.BicopFamily[name] for name in shared],
        selection_criterion="aic",
        preselect_families=False,
        num_threads=1,
    )

    def theirs():
        copula = pv.Bicop(var_types=["d", "d"])
        copula.select(corners(TABLE.counts, *cells), controls)
        return copula

    best, peer = dc.compare(TABLE, names, "sklar").best, theirs()
    assert (best.family.name, peer.family.name, peer.rotation) == ("survival_gumbel", "gumbel", 180)
    assert abs(best.params[0] - peer.parameters.item()) < 1e-4
    times = side_by_side(lambda: dc.compare(TABLE, names, "sklar"), theirs, budget=1)
    yield '`compare(model="sklar")`, 11 families | pyvinecopulib', *times, 10


def ranking():
    data = np.random.default_rng(0).normal(size=(10**6, 3))
    cells = np.argsort(np.argsort(data, axis=0), axis=0) // 10**5
    assert np.allclose(
        dc.sample_copula(data, 10).pmf.ravel(), np.bincount(cells @ [100, 10, 1]) / 10**6
    )
    times = side_by_side(lambda: dc.sample_copula(data, 10), lambda: np.argsort(data, axis=0))
    yield "`sample_copula`, n = 10⁶, d = 3, m = 10 | `argsort`", *times, 1 / 2


LAVAAN = """x <- read.csv(file("stdin"), header = FALSE, na.strings = "nan"); \
run <- function(...) lavaan::lavCor(x, ordered = names(x), missing = "pairwise", ...); \
time <- function(...) min(sapply(1:2, function(k) system.time(run(...))[["user.self"]])); \
cat(run()[1, 2], time(), time(se = "standard", output = "est"))"""


def many_columns():
    latent = dc.get_family("gaussian")(0.4, dim=25).sample(3000, rng=0)
    items = np.searchsorted([0.05, 0.2, 0.45, 0.7, 0.9], latent).astype(float)
    items[np.random.default_rng(0).random(items.shape) < 0.03] = np.nan
    assert abs(np.median(dc.pairwise(items).params) - 0.4) < 0.02
    name, ours = "`pairwise`, 25 items by 3,000 rows", seconds(lambda: dc.pairwise(items))
    if not shutil.which("Rscript"):
        print(f"{name}: {ours:.2g} s. Install R and lavaan for the comparison.", file=sys.stderr)
        return
    rows = "\n".join(",".join(f"{x:g}" for x in row) for row in items)
    output = subprocess.check_output(["Rscript", "-e", LAVAAN], input=rows, text=True)
    first, estimates, with_errors = map(float, output.split())
    assert abs(first - dc.pairwise(items).params.iloc[0, 1]) < 5e-3
    yield f"{name} | lavaan's `lavCor`, with no standard errors", ours, estimates, 5
    yield f"{name} | `lavCor` with standard errors", ours, with_errors, 5


def in_new_process(code):
    times = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", code], check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - start)
    return min(times)


def starting():
    ours, theirs = map(in_new_process, ("import discretecopula", "import scipy.optimize"))
    yield "`import discretecopula` | `import scipy.optimize`", ours, theirs, 1 / 1.5
    code = "import discretecopula as dc; print(dc.analyze(dc.datasets.occupational_status()))"
    yield "`analyze` in a new process | five seconds", in_new_process(code), 5, 1


JOBS = [
    bootstrap,
    projection,
    counting,
    sklar,
    selection,
    ranking,
    divergence_tables,
    many_columns,
    starting,
]

if __name__ == "__main__":
    print("| Job | Beside | Ours | Theirs | Ratio | Target | Met |\n|---|---|---|---|---|---|---|")
    chosen = [job for job in JOBS if job.__name__ in sys.argv or len(sys.argv) == 1]
    sys.exit(not all([report(*row) for job in chosen for row in job()]))  # noqa: C419
