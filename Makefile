PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
PEERS := build/peers
INSTALL := -m pip install --quiet --constraint
FOLDERS := flowgraph blocks design graphs gui cli

.PHONY: run gui test test-long avx2 lint docs site picture papers bench clean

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
	@echo 'Installing into .venv; the first time, this takes a minute or two.'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) constraints.txt --editable '.[dev]'
	$(BIN)/python -c "$(SHOW_VIEW)"
	touch $@

# The peers stay out of .venv: they are large, and some are under the GPL. GNPy needs an
# older pandas than the tests use.
$(PEERS)/installed: pyproject.toml constraints.txt benchmarks/peers.txt
	test -x $(PEERS)/bin/pip || $(PYTHON) -m venv $(PEERS)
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
