PYTHON ?= python3
BIN = .venv/bin
PIP = $(BIN)/python -m pip --quiet --disable-pip-version-check
PYTEST = $(BIN)/pytest --numprocesses=2 --dist=loadfile

.PHONY: run test test-services test-slow lint bench lock

run: .venv/installed
	$(BIN)/moorline serve --demo $(ARGS)

test: lint
	$(PYTEST) -m 'not slow' $(ARGS)

# The workbench's tests again, on PostgreSQL and Redis. The library packages use neither.
test-services: .venv/installed
	TEST_ON_SERVICES=1 $(PYTEST) -m 'not slow' tests/workbench $(ARGS)

test-slow: .venv/installed
	$(PYTEST) -m slow $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djhtml --tabwidth 2 --check templates
	$(BIN)/djjs --tabwidth 2 --check static/*.js
	$(BIN)/djlint templates --lint --quiet
	MOORLINE_HOME=.venv/home $(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Moorline needs Python 3.11 or later.")'
	@echo "Installing Moorline into .venv. This takes a minute or two, once."
	test -d .venv || $(PYTHON) -m venv .venv
	$(PIP) install --requirement requirements.lock
	$(PIP) install --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q triples linking evolution workbench
	touch $@

# Splink has an environment of its own, so that it changes no version that Moorline is tested with.
bench: .venv/installed build/peers/installed
	$(BIN)/python -m benchmarks.diffing
	$(BIN)/python -m benchmarks.fast_linking
	$(BIN)/python -m benchmarks.pages

build/peers/installed:
	$(PYTHON) -m venv build/peers
	build/peers/bin/pip --quiet install pandas 'splink>=5,<6'
	touch $@

# Resolve pyproject.toml afresh. Run it on the oldest Python that Moorline supports.
lock:
	$(PYTHON) -m venv --clear build/lock
	build/lock/bin/pip --quiet install '.[dev]'
	build/lock/bin/pip freeze --exclude moorline > requirements.lock
