PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.runs
DEVELOPS := .venv/.installed
DOCUMENTS := .venv/.documents

# File names and flags reach the shell as environment variables, so that any text stays text.
export INGEST_FILE := $(value FILE)
export INGEST_NAME := $(value NAME)
export INGEST_CONVERT := $(value CONVERT)
export INGEST_EDGES := $(value EDGES)
ifneq ($(origin NAME),command line)  # some systems set NAME to the host's name
INGEST_NAME :=
endif
unexport FILE NAME CONVERT EDGES
MAKEOVERRIDES :=

.PHONY: setup demo first-numeric first-others head-start demo-trials test lint docs refresh-docs ingest ui bench

# uv is quicker where there is one. Bytecode waits until a module is used. A venv's own pip takes
# seconds to set up, so an installer from outside goes first, and adds pip with the rest.
PIP_INSTALL := install --quiet --disable-pip-version-check --no-compile -c constraints.txt
VENV_FLAGS := --without-pip
ifneq ($(shell command -v uv),)
INSTALL := uv pip install --quiet --python $(BIN)/python -c constraints.txt
else ifeq ($(shell $(PYTHON) -c 'import pip; print(int(pip.__version__.split(".")[0]) >= 23)' 2>/dev/null),True)
INSTALL := $(PYTHON) -m pip --python $(BIN)/python $(PIP_INSTALL)
else
INSTALL := $(BIN)/python -m pip $(PIP_INSTALL)
VENV_FLAGS :=
endif

# PYTHONDONTWRITEBYTECODE would have every command compile its imports again. So these targets
# ignore it, and `setup` compiles everything for the commands typed later.
ifdef PYTHONDONTWRITEBYTECODE
COMPILE := $(BIN)/python -m compileall -qq -j0 -x '/tests/' .venv/lib matchbench || true
endif
unexport PYTHONDONTWRITEBYTECODE

setup: $(DEVELOPS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "matchbench needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV_FLAGS) .venv

$(READY): pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) pip -e .
	@touch $@

$(DEVELOPS): pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) pip -e '.[cluster,dev]'
	@$(COMPILE)
	@touch $@ $(READY)

$(DOCUMENTS): pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) pip -e '.[docs]'
	@touch $@ $(READY)

# A first demo keeps two cores busy. Each installs half of what compiling needs, and the halves
# share no package. Then one compiles the kernels while the other installs the rest.
FIRST_NUMERIC := numba scipy igraph networkit
FIRST_OTHERS := mip duckdb pyarrow cloudpickle filelock

demo: | $(BIN)/python
ifeq ($(wildcard $(READY)),)
	@$(MAKE) --no-print-directory -j2 first-numeric first-others
	@$(MAKE) --no-print-directory -j2 head-start demo-trials
else
	@$(MAKE) --no-print-directory demo-trials
endif

first-numeric:
	$(INSTALL) $(FIRST_NUMERIC)

first-others:
	$(INSTALL) $(FIRST_OTHERS)

# It may meet a package half installed. The demo compiles whatever it has not.
head-start:
	@$(BIN)/python -m matchbench.runs.paper.head_start 2>/dev/null || true

demo-trials: $(READY)
	$(BIN)/matchbench demo

# DuckDB and Numba's compiler free many small objects, and are quicker if glibc keeps them at hand.
test: export GLIBC_TUNABLES ?= glibc.malloc.tcache_count=4096
test: $(DEVELOPS)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(DEVELOPS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Builds the manual into site/. A broken link or anchor fails the build.
docs: $(DOCUMENTS)
	$(BIN)/python -m mkdocs build --strict

# Runs the manual's examples, and writes their quoted output and pictures anew.
refresh-docs: $(DEVELOPS)
	$(BIN)/python tests/refresh_manual.py $(ONLY)

ingest: $(READY)
	@test -n "$$INGEST_FILE" || { echo 'Usage: make ingest FILE=graph.csv [NAME=] [CONVERT=] [EDGES=]' >&2; exit 2; }
	@$(BIN)/matchbench ingest $${INGEST_NAME:+"--name=$$INGEST_NAME"} \
		$${INGEST_CONVERT:+"--convert=$$INGEST_CONVERT"} $${INGEST_EDGES:+"--edges=$$INGEST_EDGES"} \
		-- "$$INGEST_FILE"

ui: $(READY)
	$(BIN)/matchbench ui

bench: $(DEVELOPS)
	$(BIN)/python -m benchmarks $(ONLY)
