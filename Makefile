# Each target sets up .venv first. R is optional: rpy2 is added if R is on the path.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
INPUTS := pyproject.toml constraints.txt

.PHONY: reproduce test lint book book-check install-check core

reproduce: core
	$(BIN)/pylife-reproduce $(ARGS)

test: core .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile $(PYTEST_ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

book: core .venv/book
	$(BIN)/jupyter-book build book --all --warningiserror --keep-going

book-check: .venv/dev .venv/book
	$(BIN)/pytest tests/book

install-check: .venv/core
	sh .ci/install-check $(BIN)/python

core: .venv/core $(if $(shell command -v R),.venv/r)

.venv/core: $(INPUTS)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pylife needs Python 3.11 or later: set PYTHON.")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e .
	@touch $@

.venv/dev .venv/book: .venv/core
	$(INSTALL) -e '.[$(@F)]'
	@touch $@

.venv/r: .venv/core
	$(INSTALL) -e '.[r]' && touch $@ || echo "rpy2 did not build (Debian: apt install r-base-dev python3-dev libtirpc-dev). Going on without R."
