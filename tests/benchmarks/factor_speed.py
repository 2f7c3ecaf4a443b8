"""Time `fit_factor` against L-BFGS-B with numerical gradients, and its growth in rows and items."""

import sys
from functools import partial

import numpy as np
from scipy.optimize import minimize
from timing import report, side_by_side

import discretecopula as dc
from discretecopula.multivariate.factor_starts import rough_loadings, starting_betas


def questionnaire(family, items, rows):
    """Five-point items whose links have τ from 0.3 to 0.6."""
    rng = np.random.default_rng(0)
    pairs = np.stack(np.broadcast_arrays(rng.random((rows, 1)), [0.1, 0.3, 0.6, 0.85]), axis=-1)
    links = [dc.get_family(family).from_tau(x) for x in np.linspace(0.3, 0.6, items)]
    return np.column_stack([(rng.random((rows, 1)) > x.conditional(pairs)).sum(1) for x in links])


def lbfgsb(fit, start):
    """The same likelihood on the same nodes, already coded, with no derivatives and no checks."""
    likelihood = fit._likelihood
    bounds = np.c_[likelihood.model.low, likelihood.model.high]
    counts = likelihood.answers.counts
    return minimize(lambda z: -counts @ likelihood.log_p(z), start, method="L-BFGS-B", bounds=bounds)


def main():
    met = []
    print("| One factor, 20 items, 2,000 rows | fit_factor | L-BFGS-B | Ratio | Target | Met |")
    print("|---|---|---|---|---|---|")
    for family in ("gaussian", "gumbel", "frank"):
        data = questionnaire(family, 20, 2000)
        fit = dc.fit_factor(data, family)
        link, answers = fit._likelihood.model.links[0], fit._likelihood.answers
        betas = abs(starting_betas(rough_loadings(answers, 1), 1)[0][0])
        starts = {"τ ≈ 0.3": [0.3] * 20, "our starting values": betas}
        for name, start in starts.items():
            theirs = partial(lbfgsb, fit, np.concatenate([link.start(x) for x in start]))
            found = theirs()
            assert -1e-4 < fit.loglik + found.fun < 1e-2
            times = side_by_side(partial(dc.fit_factor, data, family), theirs, rounds=3)
            met.append(report(f"{family}, from {name} ({found.nfev} evaluations)", *times, 20))

    print("\n| Four times the | Job | Time grows by | At most | Met |\n|---|---|---|---|---|")
    jobs = {}
    for items, rows in [(20, 2000), (20, 8000), (20, 32000), (80, 2000)]:
        data = questionnaire("gumbel", items, rows)
        fit = dc.fit_factor(data, "gumbel")
        rule = jobs[20, 2000]["rule"] if jobs else fit._likelihood.rule
        same_nodes = type(fit._likelihood)(fit._likelihood.model, fit._likelihood.answers, rule)
        jobs[items, rows] = {
            "rule": rule,
            "whole fit": partial(dc.fit_factor, data, "gumbel"),
            "likelihood and scores": partial(same_nodes.point, fit._z),
        }
    for what, job, small, large in [
        ("rows, from 8,000", "whole fit", (20, 8000), (20, 32000)),
        ("rows, from 8,000", "likelihood and scores", (20, 8000), (20, 32000)),
        ("items, from 20", "likelihood and scores", (20, 2000), (80, 2000)),
    ]:
        before, after = side_by_side(jobs[small][job], jobs[large][job], rounds=3)
        met.append(after / before <= 5)
        print(f"| {what} | {job} | {after / before:.1f}× | 5× | {'yes' if met[-1] else '**no**'} |")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
