# Each target sets up its environment first.
# R is optional: if it is found, the rpy2 that suits it is added.
PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip --quiet --disable-pip-version-check
INSTALL := $(BIN)/python $(PIP) install -c constraints.txt
INPUTS := pyproject.toml constraints.txt

.PHONY: reproduce test test-quick test-lowest lint book book-check install-check core

reproduce: core
	$(BIN)/pylife-reproduce $(ARGS)

# The report ends with the lines and branches that no test took.
test: core .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile --cov $(PYTEST_ARGS)

test-quick: core .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow" $(PYTEST_ARGS)

test-lowest: .venv-lowest/ready
	.venv-lowest/bin/pytest -n 2 --dist loadfile tests/pylife $(PYTEST_ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

book: core .venv/book
	$(BIN)/jupyter-book build book --all --warningiserror --keep-going

book-check: .venv/dev .venv/book
	$(BIN)/pytest tests/book

install-check: .venv/core
	sh .ci/install-check $(BIN)/python

# .venv/r holds the requirement that was installed, so that a change of R is noticed. rpy2 is
# compiled against R, so neither the old one's parts nor a cached build may be reused.
core: .venv/core
	@rpy2=$$($(BIN)/python -m reference.r_version 2>/dev/null) || exit 0; \
	grep -qsxF "$$rpy2" .venv/r && exit 0; \
	echo "Installing $$rpy2"; \
	rm -f .venv/r; \
	$(BIN)/python $(PIP) --quiet uninstall --yes rpy2 rpy2-rinterface rpy2-robjects; \
	$(INSTALL) --no-cache-dir "$$rpy2" && echo "$$rpy2" >.venv/r || \
	echo "rpy2 did not build (Debian: apt install r-base-dev python3-dev libtirpc-dev). Going on without R."

.venv/core: $(INPUTS)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pylife needs Python 3.11 or later: set PYTHON.")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e '.[pdf]'
	@touch $@

.venv/dev .venv/book: .venv/core
	$(INSTALL) -e '.[$(@F)]'
	@touch $@

.venv-lowest/ready: $(INPUTS) .ci/lowest.py
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python .ci/lowest.py >$(@D)/constraints.txt
	$(@D)/bin/python $(PIP) install -c $(@D)/constraints.txt -e '.[test]'
	@touch $@
