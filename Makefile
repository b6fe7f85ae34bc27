PYTHON ?= python3
BIN := .venv/bin
PARALLEL := --numprocesses auto --maxprocesses 4 --dist worksteal
PYTEST := $(BIN)/pytest $(PARALLEL)
PEERS := build/peers
LOWEST := build/lowest
INSTALL := -m pip install --quiet --constraint
FOLDERS := flowgraph blocks design graphs gui cli

.PHONY: run gui test test-long test-lowest avx2 lint docs site picture papers bench clean

run: .venv/installed
	$(BIN)/fiberflow run quickstart

gui: .venv/installed
	$(BIN)/fiberflow gui quickstart

test: .venv/installed
	$(PYTEST) -m 'not long'

test-long: .venv/installed
	$(PYTEST) -m long

test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest $(PARALLEL) -m 'not long' $(ONLY)

avx2: .venv/installed
	NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2,+fma $(BIN)/pytest --numprocesses auto tests/blocks

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=build/view $(BIN)/mypy --strict -p fiberflow
	$(BIN)/lint-imports --no-cache

docs: .venv/installed
	$(BIN)/python -m fiberflow.cli.manual
	$(MAKE) site

site: .venv/installed
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo 'Open build/site/index.html.'

picture: .venv/installed
	$(BIN)/fiberflow gui quickstart --screenshot docs/window.png --after 5
	mkdir -p build/tutorial
	cd build/tutorial && MPLBACKEND=agg ../../$(BIN)/python ../../docs/site/pictures.py
	$(BIN)/fiberflow gui build/tutorial/link.yaml --screenshot build/tutorial/window.png --after 5
	cp build/tutorial/*.png docs/tutorial-figures

papers: .venv/installed
	$(BIN)/fiberflow reproduce --out build/reproduction --page docs/papers.md

bench: $(PEERS)/installed
	$(PEERS)/bin/python benchmarks/run.py $(ONLY)

clean:
	rm -rf .venv build *.egg-info

.venv/installed: export PYTHONWARNINGS := ignore
.venv/installed: pyproject.toml constraints.txt build/view
	@$(call ENVIRONMENT,.venv)
	@echo 'Installing into .venv; the first time, this takes a minute or two.'
	@$(BIN)/python $(INSTALL) constraints.txt --only-binary :all: --editable '.[dev]' 2> build/pinned.log \
		|| { $(if $(PINNED),cat build/pinned.log; false,$(UNPINNED)); }
	$(BIN)/python -c "$(SHOW_VIEW)"
	touch $@

# For a system that lacks a wheel of a pinned version, such as an Intel Mac. PINNED=1 forbids it.
UNPINNED = echo 'The tested versions do not install here (see build/pinned.log); taking the newest that do.' \
	&& $(BIN)/python -m pip install --quiet --prefer-binary --only-binary numba,llvmlite,numpy,scipy --editable '.[dev]'

# Makes an environment in $(1), unless a sound one is there. Any Python can run NEW_ENOUGH.
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
ENVIRONMENT = test -x $(1)/bin/pip && $(1)/bin/python -c '$(NEW_ENOUGH)' 2> /dev/null && exit; \
	$(PYTHON) -c '$(NEW_ENOUGH)' 2> /dev/null || { \
		echo "fiberflow needs Python 3.11 or later, and $(PYTHON) is $$($(PYTHON) -V 2>&1 | grep '^Python' || echo missing)." \
			"Install one, and name it: make $(or $(MAKECMDGOALS),run) PYTHON=python3.12" >&2; exit 1; }; \
	if $(1)/bin/python -c '$(NEW_ENOUGH)' 2> /dev/null; then $(1)/bin/python -m ensurepip --default-pip; \
	else $(PYTHON) -m venv --clear $(1) || { rm -rf $(1); exit 1; }; fi

# Not the extra `dev`, whose type stubs need a newer numpy.
TEST_TOOLS := hypothesis ipykernel jedi jupytext latex2mathml mkdocs-material mypy nbclient pytest pytest-qt pytest-xdist ruff
$(LOWEST)/installed: pyproject.toml
	@$(call ENVIRONMENT,$(LOWEST))
	sed -n '/^dependencies/,/^dev/p' pyproject.toml | grep -o '"[^"]*>=[0-9.]*' \
		| sed 's/"//; s/\[.*\]//; s/>=/==/' > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python $(INSTALL) $(LOWEST)/constraints.txt --only-binary :all: $(TEST_TOOLS) --editable '.[cluster,tables,recordings]'
	touch $@

# The peers stay out of .venv: they are large, and some are under the GPL. GNPy needs an
# older pandas than the tests use.
$(PEERS)/installed: pyproject.toml constraints.txt benchmarks/peers.txt
	@$(call ENVIRONMENT,$(PEERS))
	grep -v '^pandas' constraints.txt > $(PEERS)/constraints.txt
	$(PEERS)/bin/python $(INSTALL) $(PEERS)/constraints.txt --requirement benchmarks/peers.txt --editable .
	touch $@

# The source as it is installed, under one name. Editors and type checkers cannot follow the import
# hook of an editable install, but they do read a .pth file.
SHOW_VIEW := import pathlib as p, sysconfig as s; \
	p.Path(s.get_path('purelib'), 'fiberflow-view.pth').write_text(str(p.Path('build/view').absolute()))
build/view: Makefile
	mkdir -p $@/fiberflow
	for part in $(FOLDERS) package/*.py package/py.typed; do ln -sf ../../../$$part $@/fiberflow; done
	touch $@
