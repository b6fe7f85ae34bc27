PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
PEERS := build/peers
INSTALL := -m pip install --quiet --constraint constraints.txt
FOLDERS := flowgraph blocks design graphs gui cli

.PHONY: run gui test test-long avx2 lint docs picture papers bench clean

run: .venv/installed
	$(BIN)/fiberflow run quickstart

gui: .venv/installed
	$(BIN)/fiberflow gui quickstart

test: .venv/installed
	$(PYTEST) -m 'not long'

test-long: .venv/installed
	$(PYTEST) -m long

avx2: .venv/installed
	NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2,+fma $(BIN)/pytest --numprocesses auto tests/blocks

lint: .venv/installed build/view
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=build/view $(BIN)/mypy --strict -p fiberflow
	PYTHONPATH=build/view $(BIN)/lint-imports --no-cache

docs: .venv/installed
	$(BIN)/fiberflow blocks --markdown > docs/blocks.md

picture: .venv/installed
	$(BIN)/fiberflow gui quickstart --screenshot docs/window.png --after 5

papers: .venv/installed
	$(BIN)/fiberflow reproduce --out build/reproduction --page docs/papers.md

bench: $(PEERS)/installed
	$(PEERS)/bin/python benchmarks/run.py $(ONLY)

clean:
	rm -rf .venv build *.egg-info

.venv/installed: export PYTHONWARNINGS := ignore
.venv/installed: pyproject.toml constraints.txt
	@echo 'Installing into .venv; the first time, this takes a minute or two.'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) --editable '.[dev]'
	touch $@

# The peers stay out of .venv: they are large, and some are under the GPL.
$(PEERS)/installed: pyproject.toml constraints.txt benchmarks/peers.txt
	test -x $(PEERS)/bin/pip || $(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python $(INSTALL) --requirement benchmarks/peers.txt --editable .
	touch $@

# The source folders as they are installed, under one name, for mypy and for editors.
build/view: Makefile
	mkdir -p $@/fiberflow
	for folder in $(FOLDERS); do ln -sfn ../../../$$folder $@/fiberflow/$$folder; done
	touch $@
