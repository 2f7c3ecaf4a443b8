"""How often the conclusions of an analysis are wrong: `python tests/benchmarks/conclusions.py`.

The direction and the shape hardly depend on the ranking, so one family stands in for it.
"""

import warnings

import numpy as np
from scipy.stats import nbinom

import discretecopula as dc
from discretecopula.report.conclusions import is_dependent
from discretecopula.report.evidence import Evidence
from discretecopula.report.patterns import shapes

SAMPLES, RANKINGS = 300, 120
LIKERT, SKEWED = [0.1, 0.25, 0.3, 0.2, 0.15], [0.55, 0.25, 0.15, 0.05]
COUNT = nbinom.pmf(np.arange(25), 1.5, 0.35) / nbinom.cdf(24, 1.5, 0.35)
SETTINGS = [  # the margins, Goodman's local odds ratio, and n
    ("5 × 5", LIKERT, LIKERT, 1, 400),
    ("4 × 4, skewed", SKEWED, SKEWED, 1, 30),
    ("counts × 4", COUNT, SKEWED, 1, 2000),
    ("5 × 5", LIKERT, LIKERT, 1.5, 400),
    ("4 × 4, skewed", SKEWED, SKEWED, 2, 100),
    ("7 × 7", [1 / 7] * 7, [1 / 7] * 7, 0.7, 20_000),
    ("counts × 4", COUNT, SKEWED, 1.1, 2000),
]


def draws(copula, margins, n, count, rng):
    pmf = dc.project(copula.discretize([len(x) for x in margins]), margins).pmf
    return pmf, rng.multinomial(n, pmf.ravel() / pmf.sum(), count).reshape(-1, *pmf.shape)


def claims(counts, gamma):
    rows, columns = np.argwhere(counts).max(axis=0) + 1  # a scale ends at the largest value seen
    table = dc.Table(counts[:rows, :columns])
    evidence = Evidence(table, None, dc.concordance(table))
    dependent, (low, high) = is_dependent(evidence, dc.fit(table, "frank")), evidence.trend.interval
    shaped = dependent and not evidence.ordered and bool(shapes(evidence))
    return bool(evidence.trend.sign), dependent, shaped, not (gamma < low or gamma > high)


def main():
    rng, worst = np.random.default_rng(0), 0
    print(
        "| Table | Local odds ratio | n | A direction | Any dependence | A shape | Gamma covered |"
    )
    print("|---" * 7 + "|")
    for name, *margins, theta, n in SETTINGS:
        pmf, tables = draws(dc.get_family("goodman")(theta), margins, n, SAMPLES, rng)
        gamma = dc.concordance(pmf).gamma
        rates = np.mean([claims(x, gamma) for x in tables], axis=0)
        print(f"| {name} | {theta} | {n:,} |", *(f"{x:.1%} |" for x in rates), flush=True)
        worst = max(worst, rates[2])
    found = []
    for name in ["frank", "gaussian", "clayton", "gumbel"]:
        copula = dc.get_family(name).from_tau(0.3)
        for counts in draws(copula, [LIKERT] * 2, 300, RANKINGS // 4, rng)[1]:
            ranking = dc.compare(counts)
            names = [x.family.name for x in (ranking.best, *ranking.rivals)]
            found.append((name == names[0], name in names, len(names) > 1))
    first, among, tied = np.mean(found, axis=0)
    print(
        f"The true family is first in {first:.0%}, and first or a rival in {among:.0%}. Ties: {tied:.0%}."
    )
    return worst <= 0.07


if __name__ == "__main__":
    warnings.simplefilter("ignore", dc.DataWarning)
    raise SystemExit(not main())
