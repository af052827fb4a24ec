PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow lint

run: .venv/.installed
	@$(BIN)/snakemake --cores 8

test: .venv/.installed
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m 'not slow'

test-slow: .venv/.installed
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow/examples/Snakefile

.venv/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed, and 3.11 to 3.13 need no compiler: try make PYTHON=python3.13")'
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 14) or print("From Python 3.14 on, the install needs a C compiler; 3.11 to 3.13 need none: make PYTHON=python3.13")'
	@echo 'Installing into .venv, once'
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@
