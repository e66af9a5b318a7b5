# Needs only make and Python 3.11 or newer. Everything is installed into $(VENV).

VENV ?= .venv
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$name && break; done)
BIN := $(VENV)/bin
LOWEST ?= $(VENV)/lowest
# Each file goes to one worker, in the order that tests/conftest.py gives.
ON_TWO_CORES := -q --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: demo quick test test-lowest test-installed check manual benchmark

demo: $(VENV)/.product
	$(BIN)/aggdis compare

# Something of every package, in about 30 s.
QUICK := $(addprefix tests/aggdis/, test_imports.py lifetimes/test_laws.py model dbn \
	inference/filters formats/events formats/logs formats/models formats/tables \
	planning/aggregation/test_aggregating.py planning/policies/test_controller.py \
	planning/simulation forecasting/test_measures.py fitting/test_lives.py \
	study/test_schedule_study.py exchange/test_registry.py fleets/test_operation.py \
	support/test_files.py cli/test_other_commands.py) \
	tests/aggdis_solvers/exact tests/aggdis_solvers/formats tests/release/test_stored_files.py

quick: $(VENV)/.tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest $(ON_TWO_CORES) $(QUICK)

test: $(VENV)/.tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest $(ON_TWO_CORES)

# With the oldest releases that pyproject.toml allows. Not all have wheels after Python 3.12.
test-lowest:
	@test -n "$(PYTHON)" || { echo "aggdis needs Python 3.11 or newer on PATH"; exit 1; }
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python \
		--resolution lowest-direct --editable '.[test]'
	OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/python -m pytest $(ON_TWO_CORES)

# The whole tutorial, as a user has it who installs the last commit from a git URL.
SOURCE ?= git+file://$(CURDIR)
INSTALLED ?= $(abspath $(VENV))/installed
test-installed:
	@test -n "$(PYTHON)" || { echo "aggdis needs Python 3.11 or newer on PATH"; exit 1; }
	$(PYTHON) -m venv --clear $(INSTALLED)
	$(INSTALLED)/bin/python -m pip install --quiet --disable-pip-version-check '$(SOURCE)'
	.ci/tutorial $(INSTALLED)

check: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A broken link, or any other warning, fails it.
MANUAL ?= build/manual
manual: $(VENV)/.tools
	$(BIN)/python -m sphinx -q -E -W --keep-going -c docs -d $(VENV)/doctrees . $(MANUAL)
	@echo "Open $(MANUAL)/index.html"

benchmark: $(VENV)/.tools
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "aggdis needs Python 3.11 or newer on PATH"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.product
