PYTHON_VERSION := $(strip $(shell cat .python-version))
PYTHON ?= $(if $(filter Windows_NT,$(OS)),py -,python)$(PYTHON_VERSION)
VENV ?= .venv
WINDOWS ?= $(VENV)/windows
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := $(VENV)/$(SCRIPTS)
MISSING_PYTHON = Python $(PYTHON_VERSION) is required and `$(PYTHON)` does not run it: install it with \
	`uv python install $(PYTHON_VERSION)` or from python.org, or set PYTHON to its path

.PHONY: demo test test-quick test-windows lint docs

demo: $(VENV)/installed
	$(BIN)/geogrid grid sample_data/normal_fault.txt \
		--faults sample_data/normal_fault_trace.geojson \
		-o out/top.tif -o out/top.nc --contours out/top.gpkg --map out/top.png \
		--title "Synthetic horizon with a normal fault" --unit m --overwrite

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n auto --dist worksteal

test-quick: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n auto --dist worksteal -m "not slow"

# The quick tests on the Windows build of Python, under Wine. TESTS narrows the run.
test-windows: $(VENV)/installed
	PYTHON=$(abspath $(BIN))/python tests/under_wine.sh $(WINDOWS) -m "not slow" $(TESTS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed
	$(BIN)/python docs/write_cli.py
	$(BIN)/python docs/write_keywords.py
	$(BIN)/python docs/write_gallery.py

# An environment that another version of Python created is cleared.
$(VENV)/python-version: .python-version
	$(if $(filter $(PYTHON_VERSION).%,$(shell $(PYTHON) --version 2>/dev/null)),,$(error $(MISSING_PYTHON)))
	$(PYTHON) -m venv $(if $(shell grep -sL '^version.*= $(PYTHON_VERSION)\.' $(VENV)/pyvenv.cfg),--clear) $(VENV)
	cp $< $@

$(VENV)/installed: $(VENV)/python-version pyproject.toml
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
