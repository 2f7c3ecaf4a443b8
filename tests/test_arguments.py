"""Every argument of the chapters' public functions and results, with a wrong type or shape."""

import inspect
import io
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import discretecopula as dc
from discretecopula.core.errors import warn
from discretecopula.decomposition import inputs
from discretecopula.min_information import odds_ratios, transfers
from discretecopula.sample_copulas import fractals, matrices, validity
from discretecopula.sample_copulas.sample_copula import concordance_bounds

COUNTS = np.array([[20, 8, 2], [7, 25, 8], [1, 9, 20]])
PMF = np.array([[0.3, 0.2], [0.2, 0.3]])
FGM = dc.get_family("fgm")
DATA = FGM(0.4).sample(500, rng=0)
POINT, MARGINS = [0.3, 0.6], [[1, 2, 3], [2, 2, 2]]

JUNK = ["text", object(), [[1, 2], [3]], {"a": "b"}, 1j]
NUMBER = [*JUNK, None, True, "0.5", [0.5, 0.5], np.array([0.5, 0.5]), np.nan]
WHOLE = [*NUMBER, 1.5, 1.0, -1]
FLAG = [*JUNK, "False", 2, [True], np.array([True, False])]
CHOICE = [*JUNK, 3, ["local"], np.array([1, 2])]
ARRAY = [*JUNK, 5, True, [1, 2, 3, 4, 5], [["a", "b"], ["c", "d"]], [[np.nan, 1], [1, 1]]]
COPULA = [*JUNK, "frank", FGM, PMF]
# For each argument: wrong values, and the words that may stand for its name in a message.
WRONG = {
    **dict.fromkeys(["tol", "alpha", "tau", "rho", "probability"], (NUMBER, "")),
    **dict.fromkeys(["n", "m", "i", "j", "given", "times", "dim", "size", "boxes"], (WHOLE, "")),
    **dict.fromkeys(["n_resamples", "max_iter"], (WHOLE, "")),
    **dict.fromkeys(["negative", "ranks", "randomize", "progress", "enlarge"], (FLAG, "")),
    **dict.fromkeys(["kind", "method", "family"], (CHOICE, "")),
    **dict.fromkeys(["smoothing", "support", "cov", "direction", "data"], (ARRAY, "")),
    **dict.fromkeys(["pmf", "cuts", "matrix", "coordinates", "low", "high"], (ARRAY, "")),
    **dict.fromkeys(["p", "table", "first", "second"], (ARRAY, "table|counts")),
    **dict.fromkeys(["u", "x", "points"], (ARRAY, "points")),
    **dict.fromkeys(["null", "alternative"], (COPULA, "")),
    "copula": ([*JUNK, "frank", FGM], "masses"),
    "margins": ([*ARRAY, [[1, 2, 3]], ["a", "b"], iter(MARGINS), [1, 2]], "margin"),
    "shape": ([*JUNK, 5, None, (2.5, 2), (2,), ("2", "2")], ""),
    "ndim": ([x for x in WHOLE if x is not None], ""),
    "power": ([x for x in NUMBER if x is not None], ""),
    "level": (NUMBER, ""),
    "name": (CHOICE, "coefficient"),
    "rng": ([*JUNK[:2], *JUNK[3:], 1.5, -1], ""),
    "notes": ([*JUNK[1:], 5, None], ""),
    "labels": ([*JUNK, 5, [[1]]], ""),
    "names": ([*JUNK, 5, ["a"], ["a", "a"]], ""),
    "statistic": (NUMBER, ""),
    "divergence": (NUMBER, ""),
}

BOARD, TRANSFORMED = dc.Checkerboard(PMF), fractals.transform(PMF)
COPULA_PMF, BOUNDS = dc.copula_pmf(COUNTS), dc.carley_bounds(COUNTS)
JOINT, SUBCOPULA = dc.JointDistribution(FGM(1), [[0.5, 0.5]] * 2), dc.subcopula(COUNTS)
OF_A_TABLE = [dc.decompose, dc.odds_ratios, dc.project, dc.check_support, dc.copula_pmf]
OF_A_TABLE += [dc.projection_derivative, dc.subcopula, dc.frechet_bounds, dc.carley_bounds]
OF_A_TABLE += [dc.multilinear_copula, dc.concordance, dc.check_dependence, dc.independence_test]
OF_MASSES = [odds_ratios.extended_log_odds_ratios, odds_ratios.is_tp2, odds_ratios.is_d_tp2]
OF_MASSES += [transfers.to_coordinates, transfers.trace_tau, dc.Checkerboard, fractals.transform]
OF_MASSES += [fractals.invariant_copula, matrices.doubly_stochastic]
OF_A_POINT = [BOARD.cdf, BOARD.pdf, BOARD.log_pdf, TRANSFORMED.cdf, BOUNDS.lower.cdf]
OF_A_POINT += [BOUNDS.distance_bound_at, SUBCOPULA.b, SUBCOPULA.c, SUBCOPULA.d, SUBCOPULA.e]
# Each function, with right values for its first arguments.
CALLS = [
    *[(function, COUNTS) for function in OF_A_TABLE],
    *[(function, PMF) for function in OF_MASSES],
    *[(method, POINT) for method in OF_A_POINT],
    *[(getattr(JOINT, x), [0, 1]) for x in ("pmf", "log_pmf", "cdf", "sf", "conditional_pmf")],
    *[(x.sample, 3) for x in (BOARD, TRANSFORMED, COPULA_PMF, BOUNDS.lower, JOINT)],
    *[(x.discretize, (2, 2)) for x in (BOARD, TRANSFORMED)],
    (dc.quadrant_order, COUNTS, COUNTS),
    (dc.concordance(COUNTS).estimate, "gamma"),
    (dc.JointDistribution, FGM(1), [[0.5, 0.5]] * 2),
    (COPULA_PMF.odds_ratios,),
    (COPULA_PMF.plot,),
    (COPULA_PMF.with_margins, MARGINS),
    (BOARD.volume, [0, 0], POINT),
    (TRANSFORMED.masses_between, [[0, 1], [0, 1]]),
    (matrices.tensor_power, PMF, 2),
    (matrices.checkerboard_approximation, FGM(1), (2, 2)),
    (validity.occupancy_probability, 5, 2),
    (validity.occupancy_sample_size, 2),
    (validity.valid_probability, 5, 2),
    (concordance_bounds, 2),
    (dc.sample_copula, DATA, 2),
    (dc.fit_sample_copula, DATA, "fgm"),
    (dc.sample_copula_test, DATA, 3),
    (dc.neyman_pearson_test, DATA, 2, None, FGM(1)),
    (dc.mick, 0.3, (3, 3)),
    (dc.mics, 0.3, (3, 3)),
    (transfers.transfer, (3, 3), 0, 0),
    (transfers.from_coordinates, [[0.1]]),
    (transfers.xi, 3),
    (dc.fit_divergence, DATA, "fgm"),
    (dc.fit_divergence(DATA, "fgm").confidence_interval,),
    (dc.divergence_test, DATA, "fgm"),
    (dc.divergence_power, FGM(0.4), 0),
]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0].__qualname__)
def test_a_wrong_argument_is_refused_by_name(call):
    function, *values = call
    names = list(inspect.signature(function).parameters)
    faults = []
    for name in names:
        right = dict(zip(names, values, strict=False))
        if function is dc.divergence_power and name != "n":
            right["power"] = 0.8
        wrong, synonyms = WRONG[name]
        for value in wrong:
            try:
                function(**right | {name: value})
                faults.append(f"{name}={value!r} was accepted")
            except dc.DiscreteCopulaError as error:
                if not re.search(rf"(?i)\b({name}|{synonyms or name})\b", str(error)):
                    faults.append(f"{name}={value!r} is not named in: {error}")
            except Exception as error:
                faults.append(f"{name}={value!r} raised {error!r}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("axes", [(0,), (0, 0), (0, 2), (0, "1"), ([0, 1],), (0, 1.0)])
def test_wrong_axes_of_a_margin(axes):
    for copula in (BOARD, TRANSFORMED):
        with pytest.raises(dc.InputError, match="axes"):
            copula.margin(*axes)


SIMULATION = {"n_resamples": 50, "rng": 0}


@pytest.mark.parametrize(
    ("function", "values", "options", "idle"),
    [
        (dc.independence_test, [COUNTS], {"method": "asymptotic"}, SIMULATION),
        (dc.sample_copula_test, [DATA, 3], {}, SIMULATION | {"progress": True}),
        (dc.divergence_test, [DATA, "fgm"], {}, SIMULATION),
        (dc.divergence_test, [DATA, "frank"], {}, {"enlarge": True}),
        (dc.divergence_power, [FGM(0.4)], {"n": 500}, SIMULATION),
        (dc.check_dependence, [COUNTS, "quadrant"], {}, {"given": 1}),
    ],
)
def test_an_option_with_no_effect_is_noted(function, values, options, idle):
    assert "no effect" not in function(*values, **options).summary()
    for name, value in idle.items():
        assert f"{name} had no effect" in function(*values, **options, **{name: value}).summary()


FRAME = pd.DataFrame(COUNTS, [1, 2, 3], [1, 2, 3])
SCRAMBLED = FRAME.loc[[2, 1, 3], [3, 1, 2]]
BARE = (dc.odds_ratios, dc.projection_derivative, dc.frechet_bounds)


@pytest.mark.parametrize("function", OF_A_TABLE)
def test_a_frame_is_read_as_table_reads_it(function):
    options = {"rng": 0, "n_resamples": 99} if function is dc.independence_test else {}
    table, right = dc.Table(SCRAMBLED), function(FRAME, **options)
    if function in BARE:
        with pytest.warns(dc.DataWarning, match="sorted"):
            np.testing.assert_allclose(function(SCRAMBLED), right)
    else:
        found = function(SCRAMBLED, **options)
        assert table.notes and set(table.notes) <= set(found.notes)
        shown = [line for line in found.summary().splitlines() if not line.startswith("Note")]
        assert shown == [
            line for line in right.summary().splitlines() if not line.startswith("Note")
        ]


def test_masses_in_a_frame_are_sorted_too():
    board = dc.Checkerboard(SCRAMBLED / 100)
    assert board.tau() == dc.Checkerboard(COUNTS / 100).tau() and board.notes
    with pytest.warns(dc.DataWarning):
        assert transfers.trace_tau(SCRAMBLED / 100) == pytest.approx(board.tau())


def test_options_follow_their_labels_and_are_refused_without_them():
    margins = [pd.Series({3: 3, 1: 1, 2: 2}), {2: 2, 1: 2, 3: 2}]
    right = dc.project(COUNTS, MARGINS).pmf
    np.testing.assert_allclose(dc.project(SCRAMBLED, margins).pmf, right)
    found = dc.copula_pmf(SCRAMBLED * (SCRAMBLED > 1), support=SCRAMBLED > 1, smoothing=None)
    assert found.pmf[2, 0] == 0
    for call in (
        lambda: dc.project(SCRAMBLED, MARGINS),
        lambda: dc.project(COUNTS, margins),
        lambda: dc.copula_pmf(SCRAMBLED, support=np.ones((3, 3), bool)),
    ):
        with pytest.raises(dc.InputError, match="order"):
            call()


@pytest.mark.parametrize("function", [dc.decompose, dc.project, dc.carley_bounds, dc.concordance])
def test_only_the_warning_on_fractions_is_silenced(function, monkeypatch):
    def suspicious(counts):
        warn("These look like answers.", dc.DataWarning)
        return dc.Table(counts)

    monkeypatch.setattr(inputs, "as_table", suspicious)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        function(FRAME / 100)
    assert {str(each.message) for each in seen} == {"These look like answers."}


def test_pickled_results_hold_no_solver_or_cache():
    """Every class that they name is a result, a table, a margin or a part of a family."""
    held = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("discretecopula") and ".families" not in module:
                held.add(name)
            return super().find_class(module, name)

    fit, power = dc.fit_divergence(DATA, "fgm"), dc.divergence_power(FGM(0.4), n=500)
    results = [BOARD, TRANSFORMED, COPULA_PMF, BOUNDS, JOINT, SUBCOPULA, fit, power]
    before = len(pickle.dumps(results))
    assert BOARD.pmf.size and COPULA_PMF.yule().stderr and JOINT.sum_distribution().var()
    assert len(pickle.dumps(results)) == before
    copies = Recorder(io.BytesIO(pickle.dumps(results))).load()
    assert [x.to_dict() for x in copies] == [x.to_dict() for x in results]
    data = {"Occupied", "Table", "Parts", "Finite", "Shuffle", "Interval", "Estimate"}
    assert held <= data | {type(result).__name__ for result in results}
