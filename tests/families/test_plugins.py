import importlib
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import discretecopula as dc

PLUGINS = Path(__file__).parents[2] / "plugins"
GOOD = """
import discretecopula as dc

@dc.hookimpl
def discretecopula_families():
    cdf = lambda u, v, theta: u * v * (1 + theta * (1 - u**2) * (1 - v**2))
    return [dc.Family.from_cdf(NAME, cdf, {"theta": dc.Parameter(-0.25, 0.5, independence=0)})]
"""


def test_an_installed_plugin_reaches_the_command_line(tmp_path, mobility):
    source, site = shutil.copytree(PLUGINS / "tawn", tmp_path / "tawn"), tmp_path / "site"
    install = ["install", "-q", "--no-deps", "--no-index", "--no-build-isolation", "--target"]
    subprocess.run([sys.executable, "-m", "pip", *install, site, source], check=True)
    mobility.to_frame().to_csv(tmp_path / "table.csv")
    code = "import sys; from discretecopula.cli import main; sys.exit(main())"
    arguments = ["analyze", "table.csv", "--json", "--families", "survival_tawn", "frank"]
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    output = subprocess.check_output(
        [sys.executable, "-c", code, *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
    )
    assert json.loads(output)["comparison"]["best"]["family"] == "survival_tawn"


@pytest.fixture
def publish(tmp_path, monkeypatch, own_registry):
    """Lay out a module as an installed distribution, with its entry point."""

    def publish(module, code):
        (tmp_path / f"{module}.py").write_text(code)
        info = tmp_path / f"{module}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {module}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[discretecopula]\n{module} = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return publish


def test_a_broken_plugin_is_named_and_the_others_work(publish):
    publish("a_broken_plugin", "raise RuntimeError('no licence')")
    publish("a_good_plugin", GOOD.replace("NAME", "'cubic'"))
    with pytest.warns(dc.PluginWarning, match="a_broken_plugin.*no licence"):
        assert {"cubic", "survival_cubic", "frank"} <= set(dc.list_families())
    counts = dc.get_family("cubic")(0.5).discretize((4, 4)) * 2**22
    assert dc.compare(counts.round()).best.family.name == "cubic"


def test_a_name_is_never_taken_over(publish):
    publish("a_usurping_plugin", GOOD.replace("NAME", "'frank'"))
    with pytest.warns(dc.PluginWarning, match="a_usurping_plugin.*already taken"):
        assert dc.get_family("frank").parameters["theta"].high == float("inf")
    with pytest.raises(dc.FamilyError, match="already taken"):
        dc.register_family(dc.get_family("joe"))
    with pytest.raises(dc.FamilyError, match="reserved"):
        dc.register_family(dc.get_family("survival_joe"))


SKEW = "dataclasses.replace(dc.khoudraji('frank'), name='skew_frank')"
HOOK = "@dc.hookimpl\ndef discretecopula_families(): return FAMILIES\n"
HEAD = "import dataclasses, discretecopula as dc\n"


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("hook_last", f"{HEAD}FAMILIES = [{SKEW}]\n{HOOK}"),
        ("hook_first", f"{HEAD}FAMILIES = []\n{HOOK}FAMILIES.append({SKEW})"),
    ],
)
def test_a_plugin_may_be_imported_before_any_look_up(publish, name, code):
    publish(name, code)
    assert [dc.get_family("skew_frank")] == importlib.import_module(name).FAMILIES


def test_so_may_a_module_that_a_plugin_needs(publish, tmp_path):
    (tmp_path / "needed.py").write_text(f"{HEAD}FAMILIES = [{SKEW}]")
    publish("needy", f"{HEAD}from needed import FAMILIES\n{HOOK}")
    assert [dc.get_family("skew_frank")] == importlib.import_module("needed").FAMILIES


def test_families_reach_worker_processes(mobility):
    def cdf(u, v, theta):
        return u * v / (1 - theta * (1 - u) * (1 - v))

    parameters = {"theta": dc.Parameter(-1, 0.99)}
    families = [
        dc.Family.from_cdf("local", cdf, parameters),
        dc.Family.from_numerical_cdf("numerical", cdf, parameters),
        *map(dc.get_family, ["survival_gumbel", "goodman", "gaussian"]),
    ]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        fits = list(pool.map(dc.fit, [mobility] * len(families), families))
    assert [fit.loglik for fit in fits] == pytest.approx(
        [dc.fit(mobility, x).loglik for x in families]
    )
