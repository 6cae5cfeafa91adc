PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
# The evaluator, the exact methods against enumeration, the search's bookkeeping, the releases' files
# and names, the commands, and the layers.
QUICK := tests/model tests/support tests/runtime tests/formulations/test_exact_methods.py tests/heuristics/alns/test_kernels.py \
	tests/test_release.py tests/cli tests/test_packaging.py tests/test_layers.py

.PHONY: compare quick test lint install

compare: install
	$(BIN)/lcirp compare paper-15

quick: .venv/dev-installed
	$(PYTEST) -m "not slow" $(QUICK)

test: .venv/dev-installed
	$(PYTEST)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/check_types.py

install: .venv/installed

# Debian's Python comes without ensurepip; there the system's pip fills the environment.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lcirp needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || ($(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install pip)

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/installed
