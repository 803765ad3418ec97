PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# Each file's tests stay in one process, since some of them share a browser or a cluster.
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: demo quick test coverage lint format bench

demo: $(VENV)/runtime
	$(BIN)/peers run karate --verify --top 10

quick: $(VENV)/dev
	$(PYTEST) -m "not slow" $(ARGS)

test: $(VENV)/dev
	$(PYTEST) $(ARGS)

coverage: $(VENV)/dev
	$(PYTEST) --cov --cov-report term --cov-report html $(ARGS)

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

format: $(VENV)/dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: $(VENV)/bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp for each set of dependencies, so that it is installed again when pyproject.toml changes.
# The demo imports few of the modules that it installs, so it does not wait for all to be compiled.
$(VENV)/runtime: pyproject.toml | $(BIN)/python
	$(INSTALL) --no-compile --editable .
	@touch $@

$(VENV)/dev $(VENV)/bench: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable ".[$(@F)]"
	@touch $@ $(VENV)/runtime
