"""Store a result of every type: `make stored`.

It writes the format of the `discretecopula` that it imports, to `format_N/` in this folder: the
pickles in `results.tar.xz`, and what that version says of each in `outcomes.json.xz`. Once a format
is released, its files are never written again.
"""

import io
import json
import lzma
import pickle
import tarfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from released.outcomes import outcomes
from scipy import stats

import discretecopula as dc
from discretecopula.core import results
from discretecopula.sample_copulas.fractals import invariant_copula, transform
from discretecopula.sample_copulas.sample_copula import concordance_bounds

FORMAT = getattr(results, "FORMAT", 0)
COUNTS = np.array([[41, 22, 9, 3], [25, 37, 18, 8], [8, 19, 27, 12], [2, 7, 13, 21]])
TABLE = dc.Table(COUNTS, names=["claims", "visits"])
WORDS = dc.Table(COUNTS[:3], labels=[["low", "middle", "high"], [1, 2, 3, 4]])
GAPPED = dc.Table(np.insert(COUNTS, 2, 0, axis=0))
RANGES = dc.Table(COUNTS, labels=[[0, 1, "2–3", "4+"], [0, 1, 2, "3+"]])
SUPPORT = np.add.outer(range(4), range(0, -4, -1)) < 3
MATRIX = np.array([[2, 0, 1], [0, 3, 0], [1, 0, 2]]) / 9
SHARES = COUNTS.ravel() / COUNTS.sum()
COV = 2 * (np.diag(SHARES) - np.outer(SHARES, SHARES)) / COUNTS.sum()
SMOOTHING = (1 + np.eye(4)) / 20


def fits():
    pmf, sklar = partial(dc.fit, TABLE), partial(dc.fit_sklar, TABLE)
    for method in ("ml", "mpl", "yule", "gamma", "tau", "divergence"):
        yield f"fit_{method}", pmf("frank", method=method)
    for method in ("ml", "mpl", "yule", "divergence"):
        found = dc.fit(COUNTS * SUPPORT, "plackett", method=method, support=SUPPORT)
        yield f"fit_{method}_support", found
        yield f"fit_{method}_cov", pmf("clayton", method=method, cov=COV)
    yield "fit_own_smoothing", pmf("frank", method="mpl", smoothing=SMOOTHING)
    yield "fit_margins_smoothing", pmf("frank", method="tau", smoothing="margins")
    yield "fit_no_smoothing", pmf("frank", method="gamma", smoothing=None)
    yield "fit_power", pmf("frank", method="divergence", divergence=-0.5)
    yield "fit_power_zero", pmf("frank", method="divergence", divergence=0)
    yield "fit_fractions", dc.fit(COUNTS / 1.7, "frank")
    yield "fit_one_margin", pmf("frank", margins=("empirical", "beta_binomial"))
    yield "fit_margins_cov", pmf("frank", margins="binomial", cov=COV)
    yield "fit_uniform_joint", pmf("frank", margins=("uniform", "binomial"), joint=True)
    yield "fit_moment_boundary", dc.fit(COUNTS[::-1], "gumbel", method="yule")
    for name in ("goodman", "mick", "survival_gumbel", "bb1"):
        yield f"fit_{name}", pmf(name)
    for name, fit in {"fit": dc.fit, "sklar": dc.fit_sklar}.items():
        yield f"{name}_gaussian", fit(WORDS, "gaussian")
        yield f"{name}_independence", fit(TABLE, "independence")
        yield f"{name}_boundary", fit(COUNTS[::-1], "gumbel")
        yield f"{name}_upper_boundary", fit(TABLE, "fgm")
        yield f"{name}_empty_row", fit(GAPPED, "frank")
        for ending, joint in {"": False, "_joint": True}.items():
            margins = ("poisson", "beta_binomial")
            yield f"{name}_margins{ending}", fit(TABLE, "frank", margins=margins, joint=joint)
    yield "sklar_observed_joint", dc.fit_sklar(GAPPED, "frank", joint=True)
    yield "sklar_mixed", sklar("frank", margins=("empirical", "zero_inflated_poisson"))
    yield "sklar_mixed_joint", sklar("frank", margins=("geometric", "empirical"), joint=True)
    yield "sklar_ranges", dc.fit_sklar(RANGES, "clayton", margins="negative_binomial")
    pooled = dc.Table(COUNTS, labels=[[0, 1, 2, "3–4"], [0, 1, 2, 3]])
    yield "sklar_last_range", dc.fit_sklar(pooled, "frank", margins="poisson")


def others():
    frank, board = dc.get_family("frank")(3), dc.Checkerboard(MATRIX, notes=["A note."])
    sample = frank.sample(40, rng=1)
    answers = pd.DataFrame(np.ceil(3 * frank.family(3, dim=3).sample(80, rng=2)), columns=[*"abc"])
    answers.iloc[0, 0] = np.nan
    yield "table", dc.Table.from_observations(answers)
    yield "table_words", WORDS
    yield "table_restricted", dc.Table(COUNTS / 1.7).restrict(SUPPORT)
    yield "copula_pmf", dc.copula_pmf(WORDS)
    yield "copula_pmf_options", dc.copula_pmf(TABLE, smoothing=SMOOTHING, cov=COV)
    yield "estimate", dc.copula_pmf(TABLE).yule()
    yield "decomposition", dc.decompose(WORDS)
    yield "projection", dc.project(COUNTS)
    yield "support", dc.check_support(np.triu(COUNTS))
    yield "concordance", dc.concordance(TABLE)
    yield "carley_bounds", dc.carley_bounds(TABLE)
    yield "shuffle", dc.carley_bounds(TABLE).lower
    yield "frechet_bounds", dc.frechet_bounds(TABLE)
    yield "subcopula", dc.subcopula(TABLE)
    yield "dependence_check", dc.check_dependence(WORDS, negative=True)
    yield "test", dc.independence_test(TABLE)
    yield "test_of_fit", dc.gof_test(dc.fit(TABLE, "frank"))
    yield "intervals", dc.fit(TABLE, "frank").confidence_interval()
    yield "interval", dc.Estimate(0.3, 0.1).confidence_interval()
    yield "parameter", dc.Parameter(0, 1, independence=0)
    yield "copula", dc.get_family("frank")(3)
    yield "copula_matrix", dc.gaussian_copula([[1, 0.3], [0.3, 1]])
    yield "tail_dependence", dc.get_family("gumbel")(2).tail_dependence()
    yield "joint", dc.JointDistribution(frank, [stats.poisson(2), {0: 3, 1: 2, 2: 4}])
    yield "joint_fitted", dc.fit_sklar(TABLE, "frank", margins="zero_inflated_poisson").distribution
    yield "checkerboard", board
    yield "multilinear", dc.multilinear_copula(GAPPED)
    yield "mick", dc.mick(0.4, (3, 4))
    yield "mics", dc.mics(0.4, (3, 3))
    yield "sample_copula", dc.sample_copula(sample, 3)
    yield "sample_copula_estimate", dc.fit_sample_copula(sample, "frank")
    yield "sample_copula_test", dc.sample_copula_test(sample, 2, frank, n_resamples=19, rng=1)
    yield "two_copulas", dc.neyman_pearson_test(sample, 2, None, frank, n_resamples=19, rng=1)
    yield "concordance_bounds", concordance_bounds(3)
    yield "transformed", transform(MATRIX, frank, times=2)
    yield "invariant", invariant_copula(MATRIX)
    yield "divergence_fit", dc.fit_divergence(sample, "frank", "hellinger")
    yield "divergence_intervals", dc.fit_divergence(sample, "frank", 2).confidence_interval()
    yield "divergence_test", dc.divergence_test(sample, "frank", n_resamples=19, rng=1)
    yield "power", dc.divergence_power(frank.family(1), n=100)
    yield "comparison", dc.compare(TABLE, ["frank", "clayton"])
    yield "comparison_sklar", dc.compare(TABLE, ["frank", "gumbel"], "sklar", margins="poisson")
    yield "pairwise", dc.pairwise(answers)
    yield "analysis", dc.analyze(WORDS, families=["frank", "clayton"])
    yield (
        "study",
        dc.simulate(lambda rng, n: {"x": rng.normal()}, {"n": [1]}, n_replicates=4, rng=1),
    )


def of_rows():
    """Results that need respondents: designs, covariates, groups and several items."""
    uniform = dc.get_family("frank")(4, dim=4).sample(240, rng=3)
    rows = pd.DataFrame(np.ceil(3 * uniform).astype(int), columns=[*"abcd"])
    rows = rows.assign(x=uniform[:, 3], g=np.resize(["north", "south"], 240))
    rows = rows.assign(w=1 + rows.index % 3, psu=rows.index // 8)
    design = dc.Design(weights="w", clusters="psu")
    survey = dc.Table.from_observations(rows, ["a", "b"], design=design)
    three = dc.Table.from_observations(rows, [*"abc"])
    yield "table_survey", survey
    yield "fit_survey", dc.fit(survey, "frank")
    yield "sklar_survey", dc.fit_sklar(survey, "gaussian")
    yield "fit_three", dc.fit(three, "frank")
    yield "sklar_three", dc.fit_sklar(three, "gaussian")
    yield "fit_exchangeable", dc.fit(three, "exchangeable_gaussian")
    yield "copula_pmf_three", dc.copula_pmf(three)
    yield "pairwise_survey", dc.pairwise(rows, columns=[*"abx"], continuous="x", design=design)
    options = {"margins": ["probit", "poisson"], "dependence": "~ g"}
    model = dc.regress(rows, ["a ~ bs(x, df=4)", "b ~ g"], "frank", **options)
    yield "regression", model
    yield "ranking", model.compare("gaussian")
    yield (
        "regression_survey",
        dc.regress(rows, ["a ~ x", "b ~ 1"], "frank", design=design, **options),
    )
    yield "factor", dc.fit_factor(rows[[*"abcd"]], "frank")
    yield "factor_survey", dc.fit_factor(rows, "frank", columns=[*"abcd"], design=design)
    yield "groups", dc.compare_groups(rows[[*"gab"]], "g", rng=1)
    yield "groups_family", dc.compare_groups(rows[[*"gab"]], "g", "frank", rng=1)
    yield "analysis_groups", dc.analyze(rows[[*"gab"]], by="g")


def since_format_1():
    for name, fit in {"fit": dc.fit, "sklar": dc.fit_sklar}.items():
        yield f"{name}_robust", fit(COUNTS + 25 * ~SUPPORT, "frank", method="robust", c=0.5)
        yield f"{name}_robust_cov", fit(TABLE, "clayton", cov="robust")
    yield "sklar_cov", dc.fit_sklar(TABLE, "frank", cov=COV)
    yield "sklar_divergence", dc.fit_sklar(TABLE, "frank", method="divergence")
    yield "finding", dc.analyze(TABLE, families=["frank"]).findings[0]
    yield "smooth", dc.fit_smooth(TABLE)
    yield from of_rows()


def examples():
    """Yield a name and a result, for every type of result and every kind of fit."""
    yield from fits()
    yield from others()
    if FORMAT >= 1:
        yield from since_format_1()


def write(folder):
    """Store each result as it is made and, if that differs, once its methods have filled its caches."""
    folder.mkdir(exist_ok=True)
    told = {}
    with tarfile.open(folder / "results.tar.xz", "w:xz") as archive:
        for name, result in examples():
            fresh = pickle.dumps(result)
            told[name] = outcomes(result)
            for data, file in {pickle.dumps(result): f"{name}.used", fresh: name}.items():
                entry = tarfile.TarInfo(f"{file}.pickle")
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))
    (folder / "outcomes.json.xz").write_bytes(lzma.compress(json.dumps(told).encode()))


if __name__ == "__main__":
    warnings.simplefilter("ignore", dc.DiscreteCopulaWarning)
    pd.options.mode.string_storage = "python"  # so that the frames open without pyarrow
    write(Path(__file__).parent / f"format_{FORMAT}")
