import numpy as np
import pytest

import discretecopula as dc


def test_the_monte_carlo_error_is_that_of_the_mean():
    study = dc.simulate(
        lambda rng, scale: {"x": rng.normal(1, scale)}, {"scale": [1, 10]}, n_replicates=2500, rng=0
    )
    frame = study.to_frame()
    assert frame.mc_error.tolist() == pytest.approx([0.02, 0.2], rel=0.05)
    assert (abs(frame["mean"] - 1) < 3 * frame.mc_error).all()


def test_failures_are_counted_and_named():
    def replicate(rng):
        x = rng.random()
        if x < 0.2:
            raise ZeroDivisionError("too small")
        return {"x": np.nan if x > 0.9 else x}

    with pytest.warns(dc.ConvergenceWarning, match="of 500 replicates failed"):
        study = dc.simulate(replicate, n_replicates=500, rng=0)
    (row,), raised = study.to_frame().itertuples(), study.errors[0]["ZeroDivisionError: too small"]
    assert (
        row.n_used + row.n_failed == 500 and 70 < raised < 130 and 25 < row.n_failed - raised < 75
    )
    assert "too small" in study.summary()


def test_batches_cover_every_replicate_once():
    study = dc.simulate(
        lambda rng, size: {"x": rng.random(size)}, n_replicates=103, batch_size=20, rng=0
    )
    assert len(set(study.values[0]["x"])) == 103


def test_the_progress_bar_goes_to_standard_error(capsys):
    dc.simulate(lambda rng: rng.random(), n_replicates=50, progress=True)
    out, err = capsys.readouterr()
    assert not out and "100%" in err


@pytest.mark.parametrize(
    ("replicate", "options", "message"),
    [
        (lambda rng: 1 / 0, {}, "ZeroDivisionError"),
        (lambda rng: {"x": [1, 2]}, {}, "one number"),
        (lambda rng, mean: 0, {"settings": {"mean": [1]}}, "Rename"),
        (lambda rng: 0, {"executor": 4}, "executor must be"),
        ({"x": 1}, {}, "replicate must be"),
        (lambda rng: 0, {"settings": 4}, "Give settings"),
        (lambda rng: 0, {"settings": "n"}, "Give settings"),
        (lambda rng: 0, {"settings": {"n": []}}, "Give settings"),
        (lambda rng: 0, {"settings": {1: [2]}}, "text"),
        (lambda rng: 0, {"batch_size": 2.5}, "batch_size"),
        (lambda rng: 0, {"progress": "no"}, "progress"),
        (lambda rng: 0, {"rng": "seed"}, "rng must be"),
    ],
)
def test_bad_input(replicate, options, message):
    with pytest.raises(dc.InputError, match=message):
        dc.simulate(replicate, n_replicates=3, **options)
