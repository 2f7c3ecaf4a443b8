"""The time and memory of a correlation matrix with its joint covariance, against lavaan's."""

import subprocess
import sys
import time
import tracemalloc
from shutil import which

import numpy as np
import pandas as pd
from timing import report, seconds

import discretecopula as dc

LAVAAN = """x <- read.csv(file("stdin"), header = FALSE, na.strings = "nan"); \
run <- function() lavaan::lavInspect(lavaan::lavCor(x, ordered = names(x), missing = "pairwise", \
estimator = "WLSMV", se = "none", test = "none", output = "fit"), "gamma"); \
times <- replicate(2, system.time(found <<- run())[["user.self"]]); \
cat(min(times), found["V1~~V2", "V1~~V2"] / nrow(x))"""


def answers(rows, items, absent):
    rng = np.random.default_rng(0)
    latent = 0.8 * rng.normal(size=(rows, 1)) + rng.normal(size=(rows, items))
    found = np.digitize(latent, [-1.6, -0.6, 0.3, 1.4]).astype(np.float32)
    found[rng.random(found.shape) < absent] = np.nan
    return found


def against_lavaan(absent):
    items = answers(3000, 25, absent)
    name = f"`pairwise` with `.cov`, 25 items by 3,000 rows, {absent:.0%} missing"
    ours_variance, ours = dc.pairwise(items).cov[0, 0], seconds(lambda: dc.pairwise(items).cov)
    check = ["Rscript", "-e", "library(lavaan)"]
    if not which("Rscript") or subprocess.run(check, capture_output=True, check=False).returncode:
        print(f"{name}: {ours:.2g} s. Install R and lavaan for the comparison.", file=sys.stderr)
        return True
    rows = "\n".join(",".join(f"{x:g}" for x in row) for row in items)
    output = subprocess.check_output(["Rscript", "-e", LAVAAN], input=rows, text=True)
    theirs, variance = map(float, output.split())
    assert abs(ours_variance / variance - 1) < 0.2  # the scores are normal, so the two agree
    return report(f"{name} | lavaan's `lavCor` with Γ", ours, theirs, 10)


def cost(name, job, memory=True):
    start = time.process_time()
    found = job()
    text = f"{name}: {time.process_time() - start:.2g} s"
    if memory:  # again, because tracing is slow
        tracemalloc.start()
        job()
        text += f", {tracemalloc.get_traced_memory()[1] / 1e6:,.0f} MB at the peak"
        tracemalloc.stop()
    print(text, flush=True)
    return found


def sizes():
    few, many = dc.pairwise(answers(3000, 25, 0.03)), answers(3000, 100, 0.03)
    cost("25 items: `.fit_tests`", lambda: few.fit_tests, memory=False)
    cost("25 items: `.robust`", lambda: few.robust, memory=False)
    cost("100 items by 3,000 rows", lambda: dc.pairwise(many))
    cost("The same with `.cov`, which takes 196 MB", lambda: dc.pairwise(many).cov)
    rng, items = np.random.default_rng(1), answers(10**6, 5, 0.03)
    rows = pd.DataFrame(items, columns=list("abcde")).assign(w=rng.uniform(1, 4, len(items)))
    design = dc.Design(weights="w", clusters="psu")
    clustered = rows.assign(psu=rows.index % 500)
    cost(
        "5 items by 10⁶ rows in clusters, with `.cov`",
        lambda: dc.pairwise(clustered, design=design).cov,
    )
    rows = rows.assign(**{f"w{k}": rows.w * rng.exponential(size=len(rows)) for k in range(80)})
    design = dc.Design(weights="w", replicates=list(rows)[6:], method="bootstrap")
    name = f"The same with 80 replicates, from {rows.memory_usage().sum() / 1e6:.0f} MB"
    cost(name, lambda: dc.pairwise(rows, design=design).cov)


if __name__ == "__main__":
    met = [against_lavaan(absent) for absent in (0, 0.03)]
    sizes()
    sys.exit(not all(met))
