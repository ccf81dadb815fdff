PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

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

.PHONY: setup demo test lint ingest ui bench

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "matchbench needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[cluster,dev]'
	@touch $@

demo: $(READY)
	$(BIN)/matchbench demo

test: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

ingest: $(READY)
	@test -n "$$INGEST_FILE" || { echo 'Usage: make ingest FILE=graph.csv [NAME=] [CONVERT=] [EDGES=]' >&2; exit 2; }
	@$(BIN)/matchbench ingest $${INGEST_NAME:+"--name=$$INGEST_NAME"} \
		$${INGEST_CONVERT:+"--convert=$$INGEST_CONVERT"} $${INGEST_EDGES:+"--edges=$$INGEST_EDGES"} \
		-- "$$INGEST_FILE"

ui: $(READY)
	$(BIN)/matchbench ui

bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)
