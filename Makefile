PYTHON ?= python3
PYTHONS ?= 3.11 3.13
VENV ?= .venv
BIN := $(VENV)/bin

# The arrays are small: threads inside BLAS only compete with the test workers.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test lint export notebooks docs packaging accuracy calibration bench replicate
.PHONY: divergence-coverage against-release stored

demo: $(VENV)/.runtime
	$(BIN)/python -c "import discretecopula as dc; print(dc.analyze(dc.datasets.occupational_status()))"

test: lint
	$(BIN)/pytest -q -n auto
	$(BIN)/nbdev-test

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

export: $(VENV)/.dev
	$(BIN)/nbdev-export

notebooks: export
	$(BIN)/nbdev-test --save
	$(BIN)/nbdev-clean

docs: $(VENV)/.docs
	$(BIN)/python docs/build.py

packaging:
	$(PYTHON) tests/installation.py $(PYTHONS)

accuracy: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/accuracy.py

calibration: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/error_rates.py
	$(BIN)/python tests/benchmarks/checkerboard_levels.py

divergence-coverage: $(VENV)/.dev
	$(BIN)/python tests/benchmarks/divergence_default.py

bench: $(VENV)/.bench
	$(BIN)/python -m compileall -q discretecopula
	$(BIN)/python tests/benchmarks/growth.py
	$(BIN)/python tests/benchmarks/speed.py

replicate: export
	$(BIN)/nbdev-test --save --flags slow nbs/evidence/replications
	$(BIN)/nbdev-clean

against-release: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/release_agreement.py

stored: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python tests/released/write.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: settings.ini pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: settings.ini pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev,docs]"
	touch $@ $(VENV)/.docs $(VENV)/.runtime

$(VENV)/.docs: settings.ini pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[docs]"
	touch $@ $(VENV)/.runtime

$(VENV)/.bench: settings.ini pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[bench]"
	touch $@ $(VENV)/.runtime
