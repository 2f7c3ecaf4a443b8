"""Time `regress` beside VGAM and statsmodels, and measure its growth to a million rows.

The rows are simulated. In one set two covariates are continuous, so that no rows can be merged. In
the other they are rounded, as ages and years of school are.
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would count as processor time

import numpy as np
import pandas as pd
from scipy import stats
from timing import report, seconds, side_by_side

import discretecopula as dc

VGAM = """
suppressMessages(library(VGAM))
rows <- read.csv(commandArgs(TRUE)[1])
fit <- function() vglm(cbind(a, b) ~ x0 + x1 + x2 + x3, binom2.rho, data = rows)
best <- logLik(fit())
cat(median(replicate(3, sum(system.time(fit())[1:2]))), format(best, digits = 12))
"""


def sample(n, covariates, rounded=False):
    """Counts like visits and stays in hospital, whether each is positive, and the formulas' terms."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, covariates))
    x[:, :2], x[:, 2:] = x[:, :2] > 0, x[:, 2:].round() if rounded else x[:, 2:]
    u = dc.get_family("gaussian")(0.3).sample(n, rng=rng)
    frame = pd.DataFrame(x).add_prefix("x")
    terms = " + ".join(frame)
    for k, (name, level, size) in enumerate([("y", 1.5, 1.1), ("z", -1.4, 0.5)]):
        mean = np.exp(level + x @ rng.uniform(-0.6, 0.6, covariates) / np.sqrt(covariates))
        frame[name] = stats.nbinom.ppf(u[:, k], size, size / (size + mean)).astype(int)
    return frame.assign(a=1 * (frame.y > 0), b=1 * (frame.z > 0)), terms


def probit(frame, terms):
    return dc.regress(frame, [f"a ~ {terms}", f"b ~ {terms}"], "gaussian", margins="probit")


def counts(frame, terms):
    return dc.regress(frame, [f"y ~ {terms}", f"z ~ {terms}"], "frank", margins="negative_binomial")


def against_peers(rounded):
    from statsmodels.formula.api import negativebinomial

    frame, terms = sample(4400, 4, rounded)
    kind, met = "rounded" if rounded else "continuous", True
    loglik = probit(frame, terms).loglik
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(rows := Path(folder) / "rows.csv")
        (script := Path(folder) / "fit.R").write_text(VGAM)
        command = ["Rscript", script, rows]
        done = shutil.which("Rscript") and subprocess.run(command, capture_output=True, text=True)
    if done and not done.returncode:
        theirs, best = map(float, done.stdout.split())
        assert abs(loglik - best) < 1e-2, (loglik, best)
        ours = seconds(lambda: probit(frame, terms))
        met = report(f"bivariate probit, {kind}: VGAM's binom2.rho", ours, theirs, 5)
    else:
        print("The bivariate probit is skipped: it needs R with VGAM.", file=sys.stderr)

    def separate():
        return [negativebinomial(f"{y} ~ {terms}", frame).fit(disp=0, maxiter=200) for y in "yz"]

    assert counts(frame, terms).loglik > sum(x.llf for x in separate())
    times = side_by_side(lambda: counts(frame, terms), separate, rounds=7)
    name = f"negative binomials with Frank, {kind}: two fits in statsmodels"
    return report(name, *times, 1 / 3) and met


def growth():
    """Print the time for each row, and the peak memory of the whole process."""
    met = True
    for job in (probit, counts):
        job(*sample(1000, 10))
        costs = []
        for n in (10**4, 10**5, 10**6):
            frame, terms = sample(n, 10)
            start = time.process_time()
            assert job(frame, terms).converged
            costs.append((time.process_time() - start) / n * 1e6)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            1e9 if sys.platform == "darwin" else 1e9 / 1024
        )
        each = ", ".join(f"{x:.0f}" for x in costs)
        print(f"{job.__name__}: {each} µs a row at 10⁴, 10⁵ and 10⁶ rows; peak {peak:.2f} GB")
        met &= peak < 2 and costs[2] < 1.5 * costs[0]
    return met


if __name__ == "__main__":
    print("| Task | Ours | Theirs | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    results = [against_peers(False), against_peers(True), "--quick" in sys.argv or growth()]
    sys.exit(not all(results))
