"""A call of each public function and class of `sample_copulas` and `min_information`.

Their results exist only in submodules, so their import paths are promised. Run under the first
release, this script wrote their signatures and answers to `submodules.json`. Never run it again.
"""

import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import numpy as np
from released.outcomes import as_data
from test_interface import signature

import discretecopula as dc

RECORD = Path(__file__).with_suffix(".json")


def find(path):
    module, _, name = f"discretecopula.{path}".rpartition(".")
    return getattr(importlib.import_module(module), name)


def calls():
    """For each name, a function that tries it."""
    frank, matrix = dc.get_family("frank")(3), np.array([[2, 0, 1], [0, 3, 0], [1, 0, 2]]) / 9
    pmf, board, u = frank.discretize((3, 3)), dc.Checkerboard(matrix), np.array([[0.2, 0.7]])
    data, design = frank.sample(30, rng=1), find("sample_copulas.counting.Design")(30, 2, 3, True)
    counts, stack, ratio = np.arange(1.0, 10).reshape(1, 3, 3), pmf[None], np.array([2.0])
    stationary = find("min_information.stationary.stationary")((3, 3), ratio)[:, 0]
    mick, drawn = dc.get_family("mick"), {"n_resamples": 19, "rng": 1}

    def on(*args, **options):
        return lambda function: function(*args, **options)

    return {
        "balance": on(stationary),
        "balance_scores": on(stationary, counts / 45),
        "crossing": on(stack),
        "Mick": lambda kind: kind(mick.space).grid((3, 3), ratio[None]),
        "discretecopula_families": lambda function: [x.name for x in function()],
        "mick": on(0.3, (3, 3)),
        "mics": on(0.3, (3, 3)),
        "block_masses": on(pmf),
        "log_odds_ratios": on(pmf),
        "extended_log_odds_ratios": on(pmf),
        "is_d_tp2": on(matrix),
        "is_tp2": on(pmf),
        "response": on(stationary, ratio, counts / 45, 1e-12),
        "comonotone": on((2, 3)),
        "stationary": on((3, 3), ratio, True),
        "polish": on(stationary[0], 2.0),
        "transfer": on((3, 3), 0, 1),
        "two_way_masses": on(board),
        "to_coordinates": on(pmf),
        "from_coordinates": on([[0.05]]),
        "xi": on(3),
        "trace_tau": on(pmf),
        "Design": lambda kind: [(x := kind(30, 2, 3, True)).shape, x.cuts, x.last_ranks],
        "read_sample": on(data, 3, True),
        "zoom": on(board, u),
        "descend": on(board, frank.cdf, u, 2, 1e-12),
        "invert_shares": on(frank.family, design._replace(m=2), np.array([0.3])),
        "fit_sample_copula": on(data, "frank"),
        "Transformed": lambda kind: kind(board, frank, 2, 1e-12).cdf(u),
        "transform": lambda function: function(matrix, frank, times=2).cdf(u),
        "invariant_copula": lambda function: function(matrix).cdf(u),
        "power_divergence": on(counts, 45 * pmf, 0.5),
        "sample_copula_test": on(data, 2, frank, **drawn),
        "empty_slice": on(type(board._occupied)(board.cells, board.masses, (4, 3))),
        "as_matrix": on(matrix),
        "tensor_power": lambda function: function(matrix, 2).cdf(u),
        "doubly_stochastic": on(matrix),
        "AnyCopula": lambda kind: [name for name in dir(kind) if not name.startswith("_")],
        "as_copula": on(None, 3),
        "checkerboard_approximation": on(frank, (2, 3)),
        "is_independence": on(frank),
        "cell_masses": on(frank, design),
        "expected_counts": lambda function: function(frank, design)[0],
        "simulate": on(np.asarray, frank, design, 2, 1),
        "simulated_pvalue": lambda f: f(2, np.arange(9.0), True, np.random.default_rng(1))[0],
        "rank_weights": on(frank, design),
        "sample_copula": on(data, 3),
        "ConcordanceBounds": on((-1, 1), (-1, 1)),
        "concordance_bounds": on(3),
        "log_likelihood_ratio": on(counts, pmf, pmf[::-1]),
        "neyman_pearson_test": on(data, 2, None, frank, **drawn),
        "occupancy_probability": on(10, 4),
        "occupancy_sample_size": on(4),
        "valid_probability": on(10, 3, copula=frank),
    }


def answer(path, tried):
    """The value of a constant, or what a function or class gives."""
    value = find(path)
    return as_data(tried[path.rpartition(".")[2]](value) if callable(value) else value)


def public_paths():
    for part in ("min_information", "sample_copulas"):
        for module in pkgutil.iter_modules(find(part).__path__):
            names = importlib.import_module(f"discretecopula.{part}.{module.name}").__all__
            yield from (f"{part}.{module.name}.{name}" for name in names)


if __name__ == "__main__":
    tried, lines = calls(), []
    for path in public_paths():
        entry = {"answer": answer(path, tried)}
        if inspect.isfunction(find(path)):
            entry["signature"] = signature(find(path))
        lines.append(f"{json.dumps(path)}: {json.dumps(entry)}")
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
