"""Calls of the released interface on varied data: `python varied_calls.py OUTPUT`.

Each line of OUTPUT is the JSON of one call: its name, its time, its outcomes, and the keys in which a later
version is meant to differ. The data come from numpy alone, so every version gets the same.
"""

import json
import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
from released.outcomes import RESAMPLES, SEED, attempt, outcomes
from scipy.special import ndtr

import discretecopula as dc

TABLES, FRAMES, SAMPLES = 300, 12, 18
KINDS = ["filled", "sparse", "empty row", "support", "counts", "fractions"]
ONE = ["frank", "gaussian", "clayton", "gumbel", "plackett", "joe", "amh", "fgm", "galambos"]
ONE += ["survival_gumbel", "survival_clayton", "husler_reiss", "goodman", "mick"]
FAMILIES = [*ONE, *ONE[:4], "independence", "bb1", "student", "khoudraji"]
POSITIONS = ["empirical", "uniform", "binomial", "beta_binomial"]
COUNTS = ["poisson", "geometric", "negative_binomial", "zero_inflated_poisson"]
COUNTS += ["zero_inflated_negative_binomial"]
BOOTSTRAPS = ("gof bootstrap", "independence bootstrap", "independence")
QUICK_CELLS = 20  # on larger tables, the costly fits are simplified, or not resampled
DRAWN = {"n_resamples": 5 * RESAMPLES, "rng": SEED}

UNUSED_LEVELS = dict.fromkeys(["n_params", "aic", "bic"], "unused levels are not counted")
TWO_STAGE = {"interval": "a two-stage fit_sklar has a likelihood interval"}
MIXED_JOINT = {"": "a joint fit may have one observed margin"}
OPEN_TAIL = {"": "a pooled last range is an open tail"}


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def normals(rng, n, dim=2):
    """Correlated normals, mostly with a positive correlation, and now and then with outliers."""
    loadings = np.sqrt(rng.uniform(0, 0.85)) * np.r_[pick(rng, [1, 1, 1, -1]), np.ones(dim - 1)]
    shared = rng.normal(size=(n, 1)) * np.where(rng.random((n, 1)) < pick(rng, [0, 0.1]), 0, 1)
    return shared * loadings + rng.normal(size=(n, dim)) * np.sqrt(1 - loadings**2)


def draw_table(rng, kind):
    """Return counts, their labels and their support."""
    shape = [pick(rng, [2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7, 8, 10]) for _ in range(2)]
    shape = pick(rng, [shape, shape, shape[:1] * 2])
    n = pick(rng, [15, 30, 60] if kind == "sparse" else [100, 300, 1000, 20_000])
    shares = [0.55 ** np.arange(k) if kind == "counts" else rng.dirichlet([4] * k) for k in shape]
    edges = [np.r_[0, x.cumsum() / x.sum()] for x in shares]
    counts = np.histogram2d(*ndtr(normals(rng, n)).T, edges)[0]
    labels, support = [list(range(k)) for k in shape], None
    if kind == "empty row":
        counts[rng.integers(shape[0])] = 0
        counts[:, rng.integers(shape[1])] *= pick(rng, [0, 1, 1])
    elif kind == "support":
        support = pick(rng, [rng.random(shape) > 0.12, ~np.eye(*shape, shape[1] - 1, bool)])
        counts *= support
    elif kind == "fractions":
        counts *= rng.uniform(0.3, 2, shape)
    elif kind == "counts":
        last = shape[0] - 1
        labels[0][-1] = pick(rng, [last, last, f"{last}+", last + 2, f"{last}–{last + 3}"])
    return counts, labels, support


def descriptions(rng, table, support, cov):
    smoothing = pick(rng, ["independence", "margins", None])
    yield dc.copula_pmf, {"support": support, "smoothing": smoothing, "cov": cov}
    for function in (dc.decompose, dc.project, dc.check_support, dc.odds_ratios, dc.concordance):
        yield function, {}
    yield pick(rng, [dc.carley_bounds, dc.frechet_bounds, dc.subcopula, dc.multilinear_copula]), {}
    yield dc.check_dependence, {"negative": pick(rng, [False, True])}
    yield dc.independence_test, DRAWN


def fits(rng, table, support, cov, kind):
    def margins(names):
        names = [x for x in names if x != "zero_inflated_negative_binomial" or min(table.shape) > 4]
        return {"margins": (pick(rng, names), pick(rng, names)), "joint": pick(rng, [False, True])}

    yield dc.fit, {"support": support, "cov": cov}
    method = pick(rng, ["mpl", "mpl", "yule", "gamma", "tau", "divergence", "divergence"])
    own = np.ones(table.shape) if support is None else 1.0 * support
    own *= rng.uniform(1, 2, table.shape)
    if method == "divergence":
        option = {"divergence": pick(rng, [None, None, -1, -0.5, 0, 0.8, 1, 2])}
    else:
        option = {"smoothing": pick(rng, ["auto", "auto", "margins", None, own / own.sum()])}
    yield dc.fit, {"method": method, "support": support, "cov": cov, **option}
    yield dc.fit_sklar, {"joint": pick(rng, [False, False, True])}
    if kind == "counts" or rng.random() < 0.4:
        yield dc.fit_sklar, margins(["empirical", *POSITIONS[2:], *COUNTS, *COUNTS[:3]])
    if rng.random() < 0.4:
        yield dc.fit, margins(POSITIONS + COUNTS) | {"cov": cov}


def table_calls(number):
    rng, kind = np.random.default_rng([0, number]), KINDS[number % len(KINDS)]
    counts, labels, support = draw_table(rng, kind)
    table, p = dc.Table(counts, labels=labels), counts.ravel() / counts.sum()
    cov = 1.5 * (np.diag(p) - np.outer(p, p)) / counts.sum() if rng.random() < 0.2 else None
    title = f"table {number} ({kind}, {'×'.join(map(str, counts.shape))})"
    unused = {} if counts.any(axis=0).all() and counts.any(axis=1).all() else UNUSED_LEVELS
    for function, options in descriptions(rng, table, support, cov):
        yield title, partial(function, table, **options), (), {}
    for function, options in list(fits(rng, table, support, cov, kind)):
        name, meant = pick(rng, FAMILIES), dict(unused)
        large, several = counts.size > QUICK_CELLS, options.get("joint") or "margins" in options
        if name in ("student", "khoudraji") and (several or (large and function is dc.fit_sklar)):
            name = "bb1"
        family = dc.khoudraji("gumbel") if name == "khoudraji" else dc.get_family(name)
        if function is dc.fit_sklar and not options["joint"]:
            meant |= TWO_STAGE
        if (
            function is dc.fit
            and options.get("joint")
            and options["margins"].count("empirical") == 1
        ):
            meant |= MIXED_JOINT
        counted = options.get("margins", ["empirical"])[0] in COUNTS
        if function is dc.fit_sklar and counted and "–" in str(labels[0][-1]):
            meant |= OPEN_TAIL
        slow = name in ("student", "khoudraji") or (large and (several or name == "bb1"))
        skip = (*BOOTSTRAPS, "interval") if slow else ()
        yield f"{title} {name}", partial(function, table, family, **options), skip, meant
    if number % 13 == 0:
        model, families = pick(rng, ["copula_pmf", "sklar"]), [*ONE[:4], "independence"]
        options = {"model": model, "support": support if model == "copula_pmf" else None}
        function = dc.analyze if number % 2 else dc.compare
        meant = unused and unused | {"frame": unused["aic"]}
        yield title, partial(function, table, families=families, **options), (), meant


def frame_calls(number):
    rng = np.random.default_rng([1, number])
    values = normals(rng, pick(rng, [40, 200, 1000]), 5)
    frame = pd.DataFrame(np.digitize(values, np.sort(rng.normal(size=pick(rng, [1, 3, 5])))))
    frame = frame.mask(rng.random(frame.shape) < pick(rng, [0, 0.1])).add_prefix("item ")
    options = {"family": pick(rng, ONE[:4]), "model": pick(rng, ["sklar", "copula_pmf"])}
    yield f"frame {number}", partial(dc.pairwise, frame, **options), (), {}
    yield f"frame {number}", partial(dc.Table.from_observations, frame.iloc[:, :3]), (), {}


def sample_calls(number):
    rng = np.random.default_rng([2, number])
    data, m = normals(rng, pick(rng, [30, 80, 200])), pick(rng, [2, 3, 5])
    name, power = pick(rng, ONE[:5]), pick(rng, [0, 0.5, 1, 2])
    copula, shape = dc.get_family(name).from_tau(0.2), (m, pick(rng, [3, 6]))
    for call in [
        partial(dc.sample_copula, normals(rng, 50, pick(rng, [2, 3])), m),
        partial(dc.fit_sample_copula, data, name),
        partial(dc.sample_copula_test, data, m, pick(rng, [None, copula]), **DRAWN),
        partial(dc.neyman_pearson_test, data, m, None, copula, **DRAWN),
        partial(dc.fit_divergence, data, name, divergence=power),
        partial(dc.divergence_test, data, name, divergence=power, n_resamples=RESAMPLES, rng=SEED),
        partial(dc.divergence_power, copula, divergence=power, n=100),
        partial(pick(rng, [dc.mick, dc.mics]), rng.uniform(-0.5, 0.5), shape),
    ]:
        yield f"sample {number} {name}", call, (), {}


def calls():
    """Yield a title, a call, the outcomes to leave out, and the keys that are meant to differ."""
    for source, count in [(frame_calls, FRAMES), (table_calls, TABLES), (sample_calls, SAMPLES)]:
        for number in range(count):
            yield from source(number)


def record(title, call, skip, meant):
    start = time.process_time()
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = attempt(call)
    told = outcomes(result, skip) | {"warns": {x.category.__name__: True for x in caught}}
    given = {k: x for k, x in call.keywords.items() if x is not None}
    options = [f"{k}={'…' if isinstance(x, np.ndarray) else x}" for k, x in given.items()]
    name = f"{title}: {call.func.__name__}({', '.join(options)})"
    about = {"name": name, "function": call.func.__name__, "seconds": time.process_time() - start}
    return about | {"told": told, "meant": meant}


if __name__ == "__main__":
    warnings.simplefilter("ignore", dc.DiscreteCopulaWarning)
    with open(sys.argv[1], "w", encoding="utf-8") as output:
        for each in calls():
            print(json.dumps(record(*each)), file=output, flush=True)
