PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
PYTEST := -m pytest -n auto --dist worksteal

.PHONY: run test test-quick test-lowest lint bench

run: .venv/run.stamp
	$(BIN)/oedcore dashboard $(ARGS)

test: .venv/test.stamp
	$(BIN)/python $(PYTEST) $(ARGS)

test-quick: .venv/test.stamp
	$(BIN)/python $(PYTEST) -m "not slow" $(ARGS)

test-lowest: $(LOWEST)/pins.txt
	$(LOWEST)/bin/python $(PYTEST) --ignore tests/dashboard $(ARGS)

lint: .venv/lint.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/bench.stamp
	$(BIN)/python -m benchmarks.speed $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "oedcore needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

.venv/%.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	@touch $@ .venv/run.stamp

$(LOWEST)/pins.txt: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $@.new
	$(LOWEST)/bin/python -m pip install --quiet --prefer-binary --constraint $@.new -e ".[test]"
	@mv $@.new $@
