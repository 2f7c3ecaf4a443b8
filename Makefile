PYTHON ?= python3
PYTHONS ?= 3.11 3.13
VENV ?= .venv
BIN := $(VENV)/bin
STUDY := PYTHONPATH=tests $(BIN)/python tests/benchmarks

# The arrays are small: threads inside BLAS only compete with the test workers.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test lint export notebooks docs packaging accuracy calibration bench replicate
.PHONY: divergence-coverage levels against-release stored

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
	$(STUDY)/accuracy.py

calibration: $(VENV)/.dev
	$(STUDY)/error_rates.py
	$(STUDY)/checkerboard_levels.py

divergence-coverage: $(VENV)/.dev
	$(STUDY)/divergence_default.py

levels: $(VENV)/.dev
	$(STUDY)/conclusions.py
	$(STUDY)/survey_levels.py 1000
	$(STUDY)/matrix_levels.py
	$(STUDY)/regression_levels.py 1000
	$(STUDY)/group_levels.py 600
	$(STUDY)/array_coverage.py cells 2000
	$(STUDY)/array_coverage.py fits 1000
	$(STUDY)/array_coverage.py design 600
	$(STUDY)/factor_levels.py 2000

bench: $(VENV)/.bench
	$(BIN)/python -m compileall -q discretecopula
	status=0; for job in growth speed matrix_speed regression_speed factor_speed against_release; do \
	    $(STUDY)/$$job.py || status=1; done; exit $$status

replicate: export
	$(BIN)/nbdev-test --save --flags slow nbs/evidence/replications
	$(BIN)/nbdev-clean

against-release: $(VENV)/.dev
	$(STUDY)/release_agreement.py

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
