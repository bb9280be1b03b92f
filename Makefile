PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
unexport PYTHONDONTWRITEBYTECODE  # the tests start das many times

.PHONY: demo meet test lint kernels bench picture clean

demo: .venv/.run
	$(BIN)/das demo $(ARGS)

meet: .venv/.broker
	$(BIN)/das demo --meet $(ARGS)

test: .venv/.dev
	$(MAKE) --jobs 2 lint kernels
	$(BIN)/pytest --quiet --numprocesses auto

# Compiled once here, and not by each of pytest's workers.
kernels: .venv/.run
	$(BIN)/das demo --headless --speed 0 > /dev/null
	$(BIN)/das plan synthetic-demo-line --train 19e-coal --fastest --json > /dev/null

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev
	$(BIN)/das bench $(ARGS)

picture: .venv/.run
	$(BIN)/python docs/picture.py
	$(BIN)/python docs/table_picture.py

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
