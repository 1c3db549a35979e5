# Each target does its own set-up, in .venv. PYTHON must be 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := install --quiet --disable-pip-version-check --no-compile
PIP := $(BIN)/python -m pip $(INSTALL)

.PHONY: install demo demo-oldest test lint bench

install: .venv/.installed

demo: .venv/.installed
	$(BIN)/geokeep demo

# The demo with every run-time dependency at its lower bound, in an environment and a site that are thrown away.
demo-oldest:
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(PYTHON) deploy/lower_bounds.py > "$$scratch/bounds.txt" && \
	$(PYTHON) -m venv "$$scratch/venv" && \
	"$$scratch/venv/bin/pip" $(INSTALL) -c "$$scratch/bounds.txt" '.[fleet,pus,sftp,signing,yamcs]' && \
	cd "$$scratch" && venv/bin/geokeep demo

test: lint
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup -rs

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-test .venv/.installed-bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(PIP) -e .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(PIP) -e '.[$*]'
	touch $@ .venv/.installed
