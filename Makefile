# Each target makes the environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet
# The second file has the version, which an installation records.
METADATA := pyproject.toml pipeline/subtours/__init__.py

.PHONY: demo test lint format wheel clean

demo: .venv/.installed
	test -f demo/plan.toml || $(BIN)/subtours init demo
	$(BIN)/subtours plan demo/plan.toml

# A file's tests stay in one process, so that they share its fixtures and its browser.
test: .venv/.installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: .venv/.installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

wheel: .venv/.installed-dev
	$(BIN)/python -m build

clean:
	rm -rf .venv dist .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Subtours needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || (rm -rf .venv; exit 1)

.venv/.installed: $(METADATA) | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/.installed-dev: $(METADATA) | $(BIN)/python
	$(PIP) --editable '.[dev]'
	touch $@ .venv/.installed
