PYTHON ?= python3
BIN := .venv/bin

# With every browser test, a fresh machine takes over fifteen minutes. `test` runs these, and `test-all` the rest too.
MAIN_BROWSER_TESTS := $(patsubst %,tests/browser/test_%.py,exports files_and_links goals internals maps)
OTHER_BROWSER_TESTS := $(filter-out $(MAIN_BROWSER_TESTS),$(wildcard tests/browser/test_*.py))

.PHONY: run test test-all test-lowest run-tests lint docs serve-docs benchmark

run: .venv/run.stamp
	$(BIN)/savanna serve $(ARGS)

test: LEFT_OUT := $(addprefix --ignore=,$(OTHER_BROWSER_TESTS))
test: lint docs run-tests

test-all: lint docs run-tests

run-tests:
	$(BIN)/python -m tests.browser.chromium & $(BIN)/python -m tests.compile && wait
	$(BIN)/pytest -n 2 --dist loadfile $(LEFT_OUT) $(ARGS)

test-lowest:
	$(PYTHON) -m venv --clear .venv/lowest
	$(PYTHON) -m tests.lowest > .venv/lowest/pins.txt
	.venv/lowest/bin/pip install --quiet -r .venv/lowest/pins.txt -e .
	$(MAKE) run-tests BIN=.venv/lowest/bin

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/test.stamp
	$(BIN)/zensical build --clean --strict

serve-docs: .venv/test.stamp
	$(BIN)/zensical serve --dev-addr 127.0.0.1:8051

benchmark: .venv/test.stamp
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/python -m benchmarks $(ARGS)

.venv/run.stamp: requirements.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.exit('Savanna needs Python 3.11 or later.' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt -e .
	touch $@

.venv/test.stamp: .venv/run.stamp requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@
