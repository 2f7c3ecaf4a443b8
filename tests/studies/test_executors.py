"""A seed gives the same bits serially, on a process pool and on a Dask cluster."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import pytest

import discretecopula as dc


def everything(executor):
    own = dc.Family.from_cdf(
        "never_registered",
        lambda u, v, theta: u * v * (1 + theta * (1 - u**2) * (1 - v**2)),
        parameters={"theta": dc.Parameter(-0.25, 0.5, independence=0)},
    )
    p = own(0.2).discretize((3, 3))

    def replicate(rng, n):
        return dc.fit(rng.multinomial(n, p.ravel()).reshape(3, 3), own).params[0]

    study = dc.simulate(replicate, {"n": [50, 500]}, n_replicates=30, rng=1, executor=executor)
    fit = dc.fit(dc.datasets.occupational_status(), "survival_gumbel", method="yule")
    test = dc.gof_test(fit, method="bootstrap", n_resamples=5000, rng=1, executor=executor)
    pairs = dc.pairwise(dc.datasets.election_study(), "frank", executor=executor)
    assert test.details["exceedances"] > 0
    return [x["value"].tolist() for x in study.values], test.to_dict(), pairs.to_dict()


def check_registered_families(executor):
    """New names and overrides hold in a task, as they stood when it was sent, and no longer."""

    def tau(name):
        def replicate(rng):
            return dc.get_family(name)(0.9).tau()

        return dc.simulate(replicate, n_replicates=1, executor=executor).values[0]["value"][0]

    def fgm(name, scale):
        def cdf(u, v, theta):
            return u * v * (1 + scale * theta * (1 - u) * (1 - v))

        return dc.Family.from_cdf(name, cdf, {"theta": dc.Parameter(-1, 1)})

    lock = threading.Lock()  # which no pickle can hold
    dc.register_family(dc.Family.from_numerical_cdf("locked", lambda u, v: lock and u * v, {}))
    dc.register_family(fgm("frank", 1), replace=True)
    for scale in (1, 0.5):
        dc.register_family(fgm("mine", scale), replace=True)
        assert [tau("mine_90"), tau("frank")] == pytest.approx([-0.2 * scale, 0.2])
    with pytest.raises(dc.InputError, match="'locked' could not be sent"):
        tau("locked")
    assert "mine" not in executor.submit(dc.list_families).result()


@pytest.fixture(scope="module")
def serial():
    return everything(None)


def test_a_process_pool(serial, own_registry):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert everything(pool) == serial
        check_registered_families(pool)


def test_a_local_dask_cluster(serial, own_registry):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert everything(client.get_executor()) == serial
        assert everything(client) == serial
        check_registered_families(client)
