PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
unexport PYTHONDONTWRITEBYTECODE  # the tests start das many times

.PHONY: demo meet shift test quick lowest lint hooks kernels bench picture clean

demo: .venv/.run
	$(BIN)/das demo $(ARGS)

meet: .venv/.broker
	$(BIN)/das demo --meet $(ARGS)

shift: .venv/.run
	$(BIN)/das demo --shift --units us $(ARGS)

test: .venv/.dev
	$(MAKE) --jobs 2 lint kernels
	$(BIN)/pytest --quiet --numprocesses auto

# What is left out needs long trips, or waits on ports, processes and the screen.
QUICK := tests/model tests/guard tests/planner tests/sensing tests/files tests/released tests/test_tree.py \
	tests/cab/blackbox tests/cab/test_step.py tests/hud/test_s*.py --ignore tests/files/importing

quick: .venv/.dev
	$(MAKE) --jobs 2 lint kernels
	$(BIN)/pytest --quiet --numprocesses auto $(QUICK)

# Each `>=` of pyproject.toml is taken as `==`, in an environment and a kernel cache of its own.
LOWEST := build/lowest

lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/bounds.txt --editable '.[dev]'
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/pytest --quiet $(ARGS)

hooks: .venv/.dev
	$(BIN)/pre-commit install

# Compiled once here, and not by each of pytest's workers.
kernels: .venv/.run
	$(BIN)/das demo --headless --speed 0 > /dev/null
	$(BIN)/das plan synthetic-demo-line --train 19e-coal --fastest --json > /dev/null
	$(BIN)/das plan synthetic-demo-line --train 19e-coal --slack 10 --continuous --json > /dev/null
	$(BIN)/firmware-sim synthetic-demo-line --train commuter --driver fair --time 900 > /dev/null

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev
	$(BIN)/das bench $(ARGS)

picture: .venv/.run
	$(BIN)/python docs/pictures/hud.py
	$(BIN)/python docs/pictures/shift.py
	$(BIN)/python docs/pictures/table.py

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/.broker: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[broker]'
	touch $@ .venv/.run

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[dev]'
	touch $@ .venv/.run .venv/.broker
