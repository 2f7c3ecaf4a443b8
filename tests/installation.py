"""Install the last commit as a user would, in every way that we support: `make packaging`.

For each Python, a wheel, an sdist and a git address each go into a clean environment outside the
checkout, where `analyze` must work and a file that needs an extra must name it. With the extras, a
sample of the tests then runs on the first Python with the
lowest dependencies that settings.ini allows, and on the last Python with the newest.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from configparser import ConfigParser
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TEST_TOOLS = ["pytest", "hypothesis", "polars", "statsmodels", "pyvinecopulib"]
TEST_SAMPLE = [
    "tests/core",
    "tests/tables",
    "tests/families/test_definitions.py",
    "tests/decomposition",
    "tests/checkerboards",
    "tests/inference/test_fit.py",
    "tests/divergences/test_divergence_parts.py",
    "tests/sample_copulas/test_sample_copula.py",
    "tests/min_information",
    "tests/counts",
    "tests/output",
    "tests/files",
    "tests/surveys",
    "tests/regression/test_regression_input.py",
    "tests/regression/test_regression_uses.py",
    "tests/multivariate/test_groups.py",
]
NO_KERNEL = "--ignore=tests/output/test_jupyter.py"  # no notebook tools are installed
EXTRAS = ["xlsx", "labelled", "parquet", "dask"]
USE = """
import importlib, importlib.metadata, importlib.resources, pathlib, pkgutil, sys, zipfile
import discretecopula as dc

assert pathlib.Path(dc.__file__).resolve().is_relative_to(pathlib.Path(sys.prefix).resolve())
assert (importlib.resources.files(dc) / "py.typed").is_file()
installed = [x.name.lower() for x in importlib.metadata.distributions()]
notebook_tools = ("nb", "execnb", "fastcore", "jupyter", "ipy", "sphinx")
assert not [name for name in installed if name.startswith(notebook_tools)], installed
for module in pkgutil.walk_packages(dc.__path__, "discretecopula."):
    importlib.import_module(module.name)

assert dc.datasets.rand_visits().n == 20190
dc.datasets.election_study().to_csv("survey.csv", index=False)
analysis = dc.analyze(dc.datasets.occupational_status())
assert analysis.comparison.best.family.name == "survival_gumbel"
formulas = ["PID ~ educ", "selfLR ~ educ"]
assert dc.regress(dc.datasets.election_study(), formulas, "frank", margins="probit").loglik < 0

for suffix, extra in {"sav": "labelled", "parquet": "parquet", "xlsx": "xlsx"}.items():
    path = pathlib.Path(f"survey.{suffix}")
    path.write_bytes({"sav": b"$FL2", "parquet": b"PAR1" + bytes(8), "xlsx": b""}[suffix])
    if suffix == "xlsx":
        with zipfile.ZipFile(path, "w") as book:
            book.writestr("[Content_Types].xml", "")
            book.writestr("xl/workbook.xml", "")
    try:
        dc.read_table(path)
    except dc.InputError as error:
        assert f"[{extra}]" in str(error), error
    else:
        raise AssertionError(f"{path} was read without its extra")
"""


def run(*command: object, cwd: Path) -> str:
    """Run a command that cannot see the checkout, and stop with its output if it fails."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"Failed: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def find_python(version: str) -> str:
    """Look on PATH, then among pyenv's versions."""
    candidates = [shutil.which(f"python{version}"), shutil.which(version)]
    if shutil.which("pyenv"):
        prefix = subprocess.run(["pyenv", "prefix", version], capture_output=True, text=True)
        candidates += [f"{prefix.stdout.strip()}/bin/python"] if prefix.returncode == 0 else []
    for python in filter(None, candidates):
        if subprocess.run([python, "-V"], capture_output=True).returncode == 0:
            return os.path.abspath(python)
    sys.exit(f"Python {version} was not found. Install it, or name others: PYTHONS='3.11 3.12'.")


def install(python: str, venv: Path, *requirements: object) -> None:
    run(python, "-m", "venv", "--clear", venv, cwd=venv.parent)
    add(venv, *requirements)


def add(venv: Path, *requirements: object) -> None:
    run(venv / "bin/pip", "install", "--no-compile", *requirements, cwd=venv.parent)


def floors(checkout: Path, *keys: str) -> list[str]:
    """Pin each requirement under these keys of settings.ini to its lowest version."""
    settings = ConfigParser()
    settings.read(checkout / "settings.ini", encoding="utf-8")
    requirements = [item for key in keys for item in settings["DEFAULT"][key].split()]
    assert all(">=" in item for item in requirements), "a requirement has no lowest version"
    return [item.replace(">=", "==") for item in requirements]


def use(venv: Path) -> str:
    """Analyze bundled data from Python and from the command line. Return the versions used."""
    work = Path(tempfile.mkdtemp(dir=venv.parent))
    run(venv / "bin/python", "-c", USE, cwd=work)
    arguments = [
        "analyze",
        "survey.csv",
        "--columns",
        "PID",
        "selfLR",
        "--json",
        "--html",
        "report.html",
    ]
    result = json.loads(run(venv / "bin/discretecopula", *arguments, cwd=work))
    assert sum(map(sum, result["table"]["counts"])) == 944
    assert "<svg" in (work / "report.html").read_text(encoding="utf-8")
    listed = run(venv / "bin/pip", "freeze", cwd=work).split()
    main = [x for x in listed if x.startswith(("numpy=", "scipy=", "sympy=", "pandas="))]
    return " ".join([run(venv / "bin/python", "-V", cwd=work), *main])


def run_tests(venv: Path, checkout: Path) -> str:
    """Run the sample of tests on the installed package, and return pytest's last line."""
    work = Path(tempfile.mkdtemp(dir=venv.parent))
    shutil.copytree(checkout / "tests", work / "tests")
    shutil.copy(checkout / "pyproject.toml", work)
    return run(venv / "bin/pytest", "-q", *TEST_SAMPLE, NO_KERNEL, cwd=work).splitlines()[-1]


def check(pythons: list[str], folder: Path) -> None:
    start = time.monotonic()

    def report(step: str, outcome: str) -> None:
        print(f"{time.monotonic() - start:4.0f} s  {step:7}{outcome}", flush=True)

    checkout, venv, dist = folder / "checkout", folder / "venv", folder / "dist"
    run("git", "clone", "-q", ROOT, checkout, cwd=folder)
    install(pythons[0], venv, "build")
    run(venv / "bin/python", "-m", "build", "--outdir", dist, checkout, cwd=folder)
    [wheel], [sdist] = dist.glob("*.whl"), dist.glob("*.tar.gz")
    report("built", f"{wheel.name} {sdist.name}")

    lowest = floors(checkout, "requirements")
    install(pythons[0], venv, wheel, *lowest)
    report("lowest", use(venv))
    extras = floors(checkout, *(f"{name}_requirements" for name in EXTRAS))
    # A later pyparsing warns inside the oldest matplotlib, and warnings fail the tests.
    add(venv, *TEST_TOOLS, *lowest, *extras, "pyparsing<3.3")
    report("tests", run_tests(venv, checkout))

    routes = {"git": f"git+{checkout.as_uri()}", "sdist": sdist, "wheel": wheel}
    for python in pythons:
        for route, source in routes.items():
            install(python, venv, source)
            report(route, use(venv))
    add(venv, *TEST_TOOLS, f"{wheel}[{','.join(EXTRAS)}]")
    report("tests", run_tests(venv, checkout))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pythons", nargs="+", help="versions such as 3.11, or paths; oldest first")
    interpreters = [find_python(version) for version in parser.parse_args().pythons]
    with tempfile.TemporaryDirectory(prefix="discretecopula-") as temporary:
        check(interpreters, Path(temporary))
