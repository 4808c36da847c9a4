PYTHON ?= python3
VENV ?= .venv
SEED ?= 1
SIZE ?= 60
MINUTES ?= 20
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --quiet --numprocesses 2 --dist worksteal

.PHONY: install verify test quick explore lint docs benchmarks mutants report

install: $(VENV)/.base

verify: $(VENV)/.base
	$(BIN)/sdep verify

test: $(VENV)/.dev
	$(PYTEST)
	$(MAKE) --no-print-directory lint

quick: lint
	$(PYTEST) tests/model tests/spin tests/hydro \
		$(patsubst %,tests/fermions/test_%.py,profiles integrated laws) \
		tests/api/test_capabilities.py tests/api/test_surface.py tests/claims/test_cross_checks.py

explore: $(VENV)/.dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tools.explore --minutes $(MINUTES) --only '$(ONLY)'

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	rm -rf build/site docs/gallery
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site

benchmarks: $(VENV)/.benchmarks
	$(BIN)/python -m benchmarks

mutants: $(VENV)/.mutants
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tools.mutants --seed $(SEED) --size $(SIZE)

report: $(VENV)/.base
	$(BIN)/sdep verify --full --out reports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.dev $(VENV)/.docs $(VENV)/.benchmarks $(VENV)/.mutants: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/.base
