PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
PYTEST = $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-slow test-all warm-cache lint docs bench

demo: $(VENV)/.installed
	$(BIN)/metroplan solve --regular --with reserve=0.25 --seconds 20

test: warm-cache
	$(PYTEST) -m "not slow"

test-slow: warm-cache
	$(PYTEST) -m slow

test-all: warm-cache
	$(PYTEST)

warm-cache: $(VENV)/.installed-dev
	$(BIN)/python -m tests.warm_cache

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Fails on a broken link or anchor.
docs: $(VENV)/.installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open site/index.html"

# make bench PARTS="speed scale" runs just those.
bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(PARTS)

$(VENV)/.made:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: $(VENV)/.made pyproject.toml constraints.txt
	$(INSTALL) .
	@touch $@

$(VENV)/.installed-%: $(VENV)/.made pyproject.toml constraints.txt
	$(INSTALL) '.[$*]'
	@touch $@
