"""Survey designs: against R's survey 4.1.1, against brute force, and what they refuse."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from survey_samples import (
    DECILES,
    clustered,
    half_samples,
    school_survey,
    weighted,
    with_replicates,
)

import discretecopula as dc
from discretecopula.tables.survey import as_survey

SCHOOLS = school_survey()
TWO = {"strata": "region", "clusters": ["cluster", "school"], "fpc": ["towns", "schools"]}
CLUSTERS = {"weights": "w", "clusters": "cluster"}
REGIONS = np.kron(np.eye(3), np.ones((8, 8)))
FACTORS = {
    "brr": half_samples(24),
    "fay": half_samples(24, 0.3),
    "sdr": half_samples(24, 0.3),
    "bootstrap": (np.arange(30)[:, None] * np.arange(3, 27) ** 2 + np.arange(24)) % 7 % 3,
    "jackknife": (1 + REGIONS / 7) * (1 - np.eye(24)),
}
DESIGNS = {
    "weights": {"weights": "w"},
    "nested": {"weights": "w", "strata": "region", "clusters": "town"},
    "two stages": TWO | {"weights": "w"},
    "weights from fpc": TWO,
    "subpopulation": TWO | {"weights": "w", "subpopulation": "girl"},
    **{x: CLUSTERS | {"strata": "lone", "lonely": x} for x in ("certainty", "adjust", "average")},
    **{x: {"weights": "w", "method": x, "mse": x == "sdr"} for x in FACTORS},
    "fay": {"weights": "w", "method": "fay", "fay": 0.3, "mse": True},
}
# Gamma, its delta-method s.e. from svymean, svychisq's F and its df, and degf. Missing rows: subset().
IN_R = {
    "weights": (0.7749191, 0.0297230, 18.607062, 11.68925, 337),
    "nested": (0.7749191, 0.0378314, 18.830435, 7.48832, 21),
    "two stages": (0.7749191, 0.0301028, 28.966938, 8.53288, 21),
    "weights from fpc": (0.7940349, 0.0300877, 26.429075, 7.88317, 21),
    "subpopulation": (0.7793567, 0.0317390, 16.594899, 8.99500, 20),
    "certainty": (0.7749191, 0.0351327, 19.610005, 7.14691, 20),
    "adjust": (0.7749191, 0.0376600, 18.989726, 7.34600, 20),
    "average": (0.7749191, 0.0405678, 14.707504, 7.14691, 20),
    "brr": (0.7749191, 0.0343391, 19.514065, 5.64476, 12),
    "fay": (0.7749191, 0.0340881, 19.505355, 5.62803, 12),
    "bootstrap": (0.7749191, 0.0269315, 21.523951, 2.28589, 6),
    "sdr": (0.7749191, 0.0477234, 9.951712, 5.62803, 12),
    "jackknife": (0.7749191, 0.0380216, 18.751393, 7.46816, 21),
}


def counted(frame=SCHOOLS, **options):
    return dc.Table.from_observations(frame, ["x", "y"], design=dc.Design(**options))


def named(name, frame=SCHOOLS):
    options = DESIGNS[name]
    if name in FACTORS:
        frame, names = with_replicates(frame, FACTORS[name])
        options = options | {"replicates": names}
    with dc.core.errors.collected():  # the bootstrap has few degrees of freedom
        return counted(frame, **options)


@pytest.mark.parametrize("name", IN_R)
def test_against_r(name):
    table = named(name)
    gamma, test = dc.concordance(table).estimate("gamma"), dc.independence_test(table)
    found = gamma.estimate, gamma.stderr, test.statistic, test.details["df"][0], table.design.df
    assert found == pytest.approx(IN_R[name], rel=5e-6)


def numbers(table):
    fits = [
        dc.fit(table, "frank"),
        dc.fit_sklar(table, "gumbel"),
        dc.fit(table, "frank", method="yule"),
    ]
    found = [(*x.params, *x.stderr, x.aic, dc.gof_test(x).pvalue) for x in fits]
    smooth = dc.fit_smooth(table)
    estimates = [smooth.tau(), dc.copula_pmf(table).yule()]
    rest = [*(x.stderr for x in estimates), smooth.aic, smooth.shape_tests[1].pvalue]
    return np.r_[np.ravel(found), rest, fits[1].independence_test().pvalue]


@settings(max_examples=4, derandomize=True, deadline=None)
@given(st.floats(-8, 8), st.sampled_from(["two stages", "fay", "weights"]))
def test_the_scale_of_the_weights_changes_nothing(power, name):
    scaled = named(name, SCHOOLS.assign(w=SCHOOLS.w * 10**power))
    assert numbers(scaled) == pytest.approx(numbers(named(name)), rel=1e-6)


@pytest.mark.parametrize("name", ["weights", "two stages", "brr"])
def test_pooling_and_restriction_are_those_of_the_rows(name):
    table = named(name)
    pooled, recoded = (
        table.pool({"x": [[4, 5]]}),
        named(name, SCHOOLS.assign(x=SCHOOLS.x.clip(0, 4))),
    )
    assert numbers(pooled) == pytest.approx(numbers(recoded), rel=1e-6)
    off = ~np.eye(5, 4, dtype=bool)
    left = named(name, SCHOOLS.assign(y=SCHOOLS.y.where(SCHOOLS.x != SCHOOLS.y)))
    first, second = (dc.fit(x, "frank", support=off) for x in (table.restrict(off), left))
    assert first.stderr == pytest.approx(second.stderr, rel=1e-6)


@pytest.mark.parametrize("margins", ["empirical", "poisson"])
def test_standard_errors_are_those_of_nudging_each_cluster(margins):
    def fit(frame):
        return dc.fit_sklar(counted(frame, **CLUSTERS), "clayton", margins=margins)

    frame = SCHOOLS[SCHOOLS.cluster < 13].assign(
        y=lambda x: x.y.where(x.y != 3)
    )  # a gap in the counts
    base = fit(frame)
    nudged = [fit(frame.assign(w=frame.w * (1 + 1e-4 * (frame.cluster == k)))) for k in range(13)]
    slopes = np.array([x.params - base.params for x in nudged]) / 1e-4
    assert base.stderr[0] == pytest.approx(np.sqrt(13 * slopes.var(ddof=1)), rel=2e-3)


def test_replicates_are_fitted_again():
    table = named("brr")
    frames = (SCHOOLS.assign(w=SCHOOLS.w * row[SCHOOLS.cluster]) for row in FACTORS["brr"])
    again = [dc.fit_sklar(counted(x, weights="w"), "gumbel").params[0] for x in frames]
    assert dc.fit_sklar(table, "gumbel").stderr[0] == pytest.approx(np.std(again), rel=1e-5)


def test_rows_and_tables_agree_on_a_covariance():
    for name in ("subpopulation", "fay"):
        frame, names = with_replicates(SCHOOLS, FACTORS["fay"])
        design = dc.Design(**DESIGNS[name] | ({"replicates": names} if name == "fay" else {}))
        survey, table = (
            as_survey(design, frame),
            dc.Table.from_observations(frame, ["x", "y"], design=design),
        )
        rows = np.flatnonzero(frame.y.notna())
        x, w = frame.x.to_numpy()[rows], survey.weights[rows]
        variance = survey.covariance((x - np.average(x, weights=w))[:, None] / w.sum(), rows)
        expected = table.design.spread(np.repeat(np.arange(5.0), 4)[None])
        assert variance == pytest.approx(expected, rel=1e-9 if name != "fay" else 0.02)


def test_intervals_use_the_degrees_of_freedom():
    table = named("nested")
    fit = dc.fit_sklar(table, "gaussian")
    assert np.ptp(fit.confidence_interval()) / 2 == pytest.approx(2.079614 * fit.stderr[0])  # t(21)
    for x in (dc.copula_pmf(table).tau(), dc.concordance(table).estimate("tau_b")):
        assert np.ptp(x.confidence_interval()) / 2 == pytest.approx(2.079614 * x.stderr)
    assert dc.fit_smooth(table).yule().df == 21


def test_a_boundary_has_an_interval_that_allows_for_the_design():
    frame = clustered(np.random.default_rng(1), 20, 10, rho=-0.1)
    copies = frame.loc[frame.index.repeat(9)].assign(row=lambda x: x.index).reset_index(drop=True)
    plain = dc.fit_sklar(dc.Table.from_observations(frame, ["x", "y"]), "gumbel")
    surveyed = dc.fit_sklar(counted(copies, clusters="row"), "gumbel")
    assert surveyed.at_boundary
    first, second = (x.confidence_interval().high[0] - 1 for x in (plain, surveyed))
    assert second == pytest.approx(first, rel=0.05)


def test_error_rates_with_informative_weights():
    rng, covered, rejected = np.random.default_rng(0), 0, 0
    for _ in range(100):
        fit = dc.fit_sklar(counted(weighted(rng, 600), weights="w"), "gaussian")
        low, high = np.ravel(fit.confidence_interval())
        covered, rejected = (
            covered + (low < 0.5 < high),
            rejected + (dc.gof_test(fit).pvalue < 0.05),
        )
    assert covered >= 89 and rejected <= 11


def test_the_analysis_is_that_of_the_effective_sample():
    """Copying each respondent twenty times must not bring new findings."""
    frame = clustered(np.random.default_rng(2), 300, 1, rho=0.05)
    copies = frame.loc[frame.index.repeat(20)].reset_index(drop=True)
    families = ["frank", "gaussian"]
    once, often = (dc.analyze(counted(x, **CLUSTERS), families=families) for x in (frame, copies))
    assert [x.claim for x in once.findings] == [x.claim for x in often.findings]
    assert once.conclusions[0] == often.conclusions[0]
    assert "allow for the survey design" in often.to_html()


def test_a_stored_survey_keeps_its_design():
    fit = dc.fit_sklar(named("two stages"), "frank")
    opened = pickle.loads(pickle.dumps(fit))
    assert dc.gof_test(opened).pvalue == pytest.approx(dc.gof_test(fit).pvalue)
    assert opened.to_dict()["table"]["design"]["df"] == 21


def test_a_subpopulation_by_value():
    by_flag = counted(SCHOOLS.assign(flag=SCHOOLS.school > 0), **CLUSTERS, subpopulation="flag")
    by_value = counted(**CLUSTERS, subpopulation={"school": [1, "2"]})
    assert by_flag == by_value and by_flag.design.effect == by_value.design.effect


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (CLUSTERS | {"strata": "lone"}, r'lone = 3.*"adjust".*"average".*"certainty"'),
        ({"weights": "y"}, "'y' is missing in 22 rows"),
        ({"weights": "nothing"}, "not among"),
        ({"weights": [1.0, 2.0]}, "names of columns"),
        ({"clusters": "cluster", "fpc": "w"}, "varies within a stratum"),
        ({"strata": "region", "fpc": "towns"}, "smaller than its sample"),
        ({"fpc": ["towns", "schools"]}, "more columns than there are stages"),
        ({"method": "brr"}, "is for replicate weights"),
        ({"weights": "w", "replicates": ["x", "w"]}, "Say in `method`"),
        (CLUSTERS | {"replicates": ["x", "w"], "method": "brr"}, "one or the other"),
        ({"weights": "w", "replicates": ["x", "w"], "method": "fay"}, "Give `fay`"),
        ({"subpopulation": "school"}, "true or false"),
        ({"subpopulation": {"school": 7}}, "No row has school"),
        (CLUSTERS | {"subpopulation": {"cluster": 1}}, "no degrees of freedom"),
    ],
)
def test_a_bad_design_is_refused(options, message):
    with pytest.raises(dc.InputError, match=message):
        counted(**options)


def test_replicates_that_contradict_their_description():
    frame, names = with_replicates(SCHOOLS, FACTORS["fay"])
    options = {"weights": "w", "replicates": names}
    with pytest.raises(dc.InputError, match=r"about 0\.3"):
        counted(frame, **options, method="brr")
    with pytest.raises(dc.InputError, match="leaves rows out"):
        counted(frame, **options, method="jackknife")
    factors = frame.assign(**{x: frame[x] / frame.w for x in names})
    with pytest.raises(dc.InputError, match="combined=False"):
        counted(factors, **options, method="fay", fay=0.3)
    found = counted(factors, **DESIGNS["fay"], replicates=names, combined=False)
    assert found.design.effect == pytest.approx(named("fay").design.effect)


def test_the_kinds_of_jackknife_are_told_apart():
    def scales(factors, noise=1):
        frame, names = with_replicates(SCHOOLS, factors)
        frame[names] = (frame[names] * noise).round(3)
        return set(
            as_survey(dc.Design(weights="w", replicates=names, method="jackknife"), frame).scales
        )

    pairs = (1 + np.kron(np.eye(12), np.ones((2, 2)))) * (1 - np.eye(24))
    calibration = 1 + 0.03 * np.sin(np.outer(SCHOOLS.x, np.arange(1, 25)))
    assert scales((1 - np.eye(24)) * 24 / 23) == {1 - 1 / 24}
    assert scales((1 - np.eye(24)) * 24 / 23, calibration) == {1 - 1 / 24}
    assert (scales(pairs), scales(pairs[::2])) == ({0.5}, {1})
    with pytest.raises(dc.InputError, match="`scale`"):
        scales(pairs, calibration)


@pytest.mark.parametrize(
    "call",
    [
        lambda x: x + x,
        lambda x: dc.fit(x, "frank", cov=np.eye(20) / 1e4),
        lambda x: dc.copula_pmf(x, cov=np.eye(20) / 1e4),
        lambda x: dc.compare(x, ["frank"], criterion="bic"),
        lambda x: dc.independence_test(x, method="permutation"),
        lambda x: dc.gof_test(dc.fit(x, "frank"), method="bootstrap"),
        lambda x: dc.fit(x, "frank").independence_test(method="bootstrap"),
        lambda x: dc.fit_sklar(x, "frank", margins="poisson").independence_test(),
        lambda x: dc.Table.from_observations(SCHOOLS, ["x", "y"], "w", design=dc.Design()),
    ],
)
def test_what_would_ignore_the_design_is_refused(call):
    with pytest.raises(dc.InputError, match="design"):
        call(counted(clusters="cluster"))  # equal weights, and so whole counts


def test_thresholds_are_normal_quantiles_of_the_margins():
    frame = pd.DataFrame({"x": [1] * 10 + [3] * 30, "y": [1, 2] * 20})
    table = dc.Table.from_observations(frame, levels={"x": [0, 1, 2, 3]})
    found = dc.fit_sklar(table, "gaussian").thresholds
    assert found["x"] == pytest.approx([-np.inf, -0.6744898, -0.6744898])
    assert found["y"] == pytest.approx([0])


def test_a_fit_test_keeps_its_power_with_more_cells_than_clusters():
    """Clusters that are drawn at random should change a p-value little, however few they are."""
    rng, ratios = np.random.default_rng(0), []
    for _ in range(20):
        frame = clustered(rng, 15, 200, shared=0, cuts=DECILES)
        tables = (
            dc.Table.from_observations(frame, ["x", "y"], design=design)
            for design in (None, dc.Design(clusters="cluster"))
        )
        plain, designed = (dc.gof_test(dc.fit_sklar(x, "frank")).pvalue for x in tables)
        ratios.append(np.log(designed) / np.log(plain))
    assert 0.7 < np.median(ratios) < 1.1
