PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
JCACHE := JUPYTERCACHE=_build/.jupyter_cache $(BIN)/jcache
# Notebooks must find this environment's kernel before any that the user has registered.
export JUPYTER_PREFER_ENV_PATH := 1

.PHONY: book test reproduce setup lab pair bench

book: setup
	rm -rf _build && mkdir -p _build/.jupyter_cache
	@# Run the chapters side by side, into a cache that is new each time and so never stale.
	$(JCACHE) notebook add book/methods/*.ipynb book/coursework/*.ipynb > /dev/null
	$(JCACHE) project execute --executor local-parallel --timeout 600
	$(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

reproduce: .venv/.bench
	$(BIN)/gaugebook fetch nwm prsim stringer camels mopex nwrfc waterbench
	$(BIN)/python scripts/reproduce.py book/papers/*.ipynb
	$(MAKE) book

# After editing either half of a chapter, bring the other half up to date.
pair: setup
	$(BIN)/jupytext --sync book/*/*.ipynb

bench: .venv/.bench
	$(BIN)/gaugebook fetch nwm camels
	$(BIN)/python -m benchmarks

lab: .venv/.lab
	$(BIN)/jupyter lab book

setup: .venv/.base

.venv/.base: requirements/base.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Gaugebook needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements/base.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

.venv/.%: requirements/%.txt .venv/.base
	$(BIN)/pip install --quiet --requirement $<
	touch $@
