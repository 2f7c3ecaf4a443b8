"""Time `fit_factor` against L-BFGS-B with numerical gradients, and its growth in rows and items.

L-BFGS-B gets our own likelihood and nodes, and starts from τ ≈ 0.3. "The search" is the same job as
its own. All of `fit_factor` also reads the data, checks the quadrature and finds standard errors.
It is also timed against the same likelihood in plain NumPy, as one would write it without this package.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr
from timing import report, side_by_side

import discretecopula as dc
from discretecopula.multivariate.factor_search import climb_links
from discretecopula.multivariate.factor_starts import rough_loadings, starting_betas

sys.path.insert(0, str(Path(__file__).parents[1]))
from questionnaires import answers, given, links, observed_cuts


def questionnaire(family, items, rows):
    """Five-point items whose links have τ from 0.3 to 0.6."""
    return answers(links(family, np.linspace(0.3, 0.6, items)), rows, 0)


def our_start(fit):
    likelihood = fit._likelihood
    betas = abs(starting_betas(rough_loadings(likelihood.answers, 1), 1)[0][0])
    return np.concatenate([likelihood.model.links[0].start(x) for x in betas])


def our_search(fit):
    return climb_links(fit._likelihood, our_start(fit))


def lbfgsb(fit, start):
    """The same likelihood on the same nodes, already coded, with no derivatives and no checks."""
    likelihood = fit._likelihood
    bounds = np.c_[likelihood.model.low, likelihood.model.high]
    counts = likelihood.answers.counts
    return minimize(
        lambda z: -counts @ likelihood.log_p(z), start, method="L-BFGS-B", bounds=bounds
    )


def plain_lbfgsb(fit, data, start):
    """The same search, on a likelihood that has only the family's public conditional CDF."""
    model, rule = fit._likelihood.model, fit._likelihood.rule
    family, v, weights = model.links[0].family, ndtr(rule.axis), np.exp(rule.log_weights)
    items = list(zip(data.to_numpy().T, observed_cuts(data), strict=True))

    def loss(z):
        product = weights
        for theta, (codes, cuts) in zip(
            family.space.from_search(z[:, None])[0], items, strict=True
        ):
            below = given(family(theta), v, cuts[:, None])
            product = product * np.diff(below, axis=0, prepend=0, append=1)[codes]
        return -np.log(product.sum(axis=1).clip(1e-300)).sum()

    return minimize(loss, start, method="L-BFGS-B", bounds=np.c_[model.low, model.high])


def main():
    met = []
    print("| One factor, 20 items, 2,000 rows | Ours | L-BFGS-B | Ratio | Target | Met |")
    print("|---|---|---|---|---|---|")
    for family in ("gaussian", "gumbel", "frank"):
        data = questionnaire(family, 20, 2000)
        fit = dc.fit_factor(data, family)
        start = np.tile(fit._likelihood.model.links[0].start(0.3), 20)
        theirs, plain = partial(lbfgsb, fit, start), partial(plain_lbfgsb, fit, data, start)
        assert -1e-4 < fit.loglik + plain().fun < 1e-2
        assert -1e-4 < our_search(fit).loglik + theirs().fun < 1e-2
        search, whole = partial(our_search, fit), partial(dc.fit_factor, data, family)
        met.append(report(f"{family}: the search", *side_by_side(search, theirs), 20))
        for name, jobs in {
            "the search, if scipy has our start": (search, partial(lbfgsb, fit, our_start(fit))),
            "all of fit_factor, against scipy's search alone": (whole, theirs),
            "all of fit_factor, against the search in plain NumPy": (whole, plain),
        }.items():
            ours, other = side_by_side(*jobs, rounds=3)
            times = f"{ours * 1e3:,.4g} ms | {other * 1e3:,.5g} ms"
            print(f"| {family}: {name} | {times} | {other / ours:.3g}× faster | | |", flush=True)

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
