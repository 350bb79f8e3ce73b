PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-formats check bench

demo: .venv/all
	$(BIN)/rebalance demo

test: .venv/dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4

# The tests of file formats alone, in an environment of their own: make test-formats PYTHON=python3.13
test-formats:
	$(PYTHON) -m venv .venv/formats
	.venv/formats/bin/pip install -q -e '.[matlab]' hypothesis pytest pytest-xdist 'pyvips[binary]' spectral
	.venv/formats/bin/python -m pytest -n auto --maxprocesses 4 --ignore tests/stages/encode/sidecars \
		tests/stages/load tests/stages/encode tests/stages/floor/containers tests/stages/linearize

# mypy finds the package only as it is installed, so it checks an installed copy.
check: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build .venv/typed
	$(BIN)/pip install -q --no-deps --no-build-isolation --target .venv/typed .
	MYPYPATH=.venv/typed $(BIN)/mypy -p rebalance
	MYPYPATH=.venv/typed $(BIN)/mypy tools
	MYPYPATH=.venv/typed $(BIN)/mypy -p rebalance --platform win32
	MYPYPATH=.venv/typed $(BIN)/mypy -p rebalance --platform darwin

bench: .venv/dev
	$(BIN)/pip install -q --no-deps --upgrade --target .venv/contrib opencv-contrib-python-headless
	PYTHONPATH=.venv/contrib $(BIN)/python -m tools.bench $(ARGS)

# The stamp is named after the extra that it installs.
.venv/all .venv/dev: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rebalance needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e '.[$(@F)]'
	touch $@
