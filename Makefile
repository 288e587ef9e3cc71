# Each target sets up what it needs in .venv. On Windows, use the pip commands in the README.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint messages mutants grids plugin bench clean

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.core
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: $(VENV)/.core
	@if $(BIN)/plproj setup; then method=best; else method=theoretical; \
	  echo "No grids could be had, so the demo uses the built-in formulas."; fi; \
	set -ex; \
	$(BIN)/plproj convert PL-2000/7+KRON86 PL-2000/7+EVRF2007 examples/points.txt --method $$method; \
	$(BIN)/plproj convert 1965/3 PL-2000/6 examples/points-1965.csv --method $$method

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

messages: $(VENV)/.dev
	$(BIN)/python -m catalogue_build

mutants: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet --editable ".[mutation]"
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.mutation $(ONLY)

grids: $(VENV)/.core
	PLPROJ_DATA=proj_data $(BIN)/plproj setup --format geotiff,gtx,ntv2

plugin: $(VENV)/.core
	$(BIN)/python -m plugin_build dist/plproj_qgis.zip

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf $(VENV) build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
