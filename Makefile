PYTHON ?= python3
BIN := .venv/bin
PACKAGES := cli flows profiles schemas tasks
PYTEST := $(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: demo wheel test test-fast test-long test-windows windows-setup test-lowest soak lint types bytecode bench

demo: .venv/.installed
	$(BIN)/cutreview demo demo-study

wheel: | $(BIN)/python
	$(BIN)/python -m pip wheel -q --no-deps -w dist .

test: bytecode
	$(PYTEST) -m "not long"

# The tests that install the package, serve it, kill it, or run it many times over. CI runs these too.
test-long: bytecode
	$(PYTEST) -m long

# Only the tests that need no server, browser, office program or whole study, and are not marked as slow.
test-fast: bytecode
	$(PYTEST) -m "not slow"

# The tests start many processes. Where PYTHONDONTWRITEBYTECODE is set, each would compile the sources again.
bytecode: .venv/.installed-dev
	@$(BIN)/python -m compileall -q $(PACKAGES)

windows-setup: build/windows/.installed

test-windows: windows-setup
	tests/windows/wine/test

# The demo on the lowest version of each library that pyproject.toml allows.
test-lowest:
	rm -rf build/lowest
	$(PYTHON) -m venv build/lowest
	sed -n '/^dependencies/,/^]/s/ *"\([^>]*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml > build/lowest/versions.txt
	build/lowest/bin/python -m pip install -q -r build/lowest/versions.txt -e .
	PREFECT_HOME=$(CURDIR)/build/lowest/prefect build/lowest/bin/cutreview demo build/lowest/demo-study
	build/lowest/bin/cutreview verify build/lowest/demo-study

soak: .venv/.installed-dev
	unshare -rm $(BIN)/python -m tests.soak $(CUTS)

# Name some jobs to run only those: make bench JOBS="diff xlsx"
bench: .venv-bench/.installed
	.venv-bench/bin/python -m benchmarks $(JOBS)

lint: .venv/.installed-dev types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=build/typed $(BIN)/lint-imports --cache-dir build/import-linter

# mypy cannot follow an editable install, so it reads the folders through links named as installed.
types: .venv/.installed-dev
	@mkdir -p build/typed/cutreview
	@for package in $(PACKAGES) docs; do ln -sfn ../../../$$package build/typed/cutreview/$$package; done
	$(BIN)/mypy $(addprefix -p cutreview.,$(PACKAGES))

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing cutreview and its libraries, which takes a minute or two."
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	@touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]"
	@touch $@ .venv/.installed

build/windows/.installed: .venv/.installed-dev $(addprefix tests/windows/wine/,setup python.txt bcryptprimitives.c)
	tests/windows/wine/setup
	@touch $@

# The peers have an environment of their own, since they hold back pandas. diffly is measured on the newest
# Polars. datacompy asks for an older one, but is measured only on pandas.
.venv-bench/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install -q -e ".[bench]"
	.venv-bench/bin/python -m pip install -q --upgrade polars
	@touch $@
