# Every target sets up what it needs in .venv, given Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# A process for each core, up to a point: each starts a service of its own.
PYTEST := $(BIN)/pytest --numprocesses logical --maxprocesses 8 --dist worksteal
BIOME := npx --yes @biomejs/biome@2.6.11

.PHONY: run test test-quick test-browser test-deploy lint format openapi pins bench bench-accuracy bench-load bench-page

run: .venv/.runtime
	@$(BIN)/greeks-api $(ARGS)

test: .venv/.dev
	$(PYTEST) $(ARGS)

test-quick: .venv/.dev
	$(PYTEST) -m "not (slow or hypothesis or browser or deploy)" \
		--ignore tests/accounts --ignore tests/chains --ignore tests/files $(ARGS)

test-browser: .venv/.dev
	$(BIN)/pytest -m browser $(ARGS)

test-deploy: .venv/.dev
	$(BIN)/pytest -m deploy $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) lint --error-on-warnings --no-errors-on-unmatched

format: .venv/.dev
	$(BIN)/ruff format
	$(BIN)/ruff check --fix

openapi: .venv/.runtime
	$(BIN)/python tools/write_openapi.py

bench: .venv/.bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

bench-accuracy: .venv/.bench
	$(BIN)/python -m benchmarks.accuracy

bench-load: .venv/.dev
	$(BIN)/python -m benchmarks.load $(ARGS)

bench-page: .venv/.dev
	$(BIN)/python -m benchmarks.page

# Each file is held to the versions of the one before. ARGS=--upgrade moves them all.
COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 \
	--no-annotate --custom-compile-command "make pins" $(ARGS)
pins: .venv/.dev
	$(COMPILE) -o requirements/runtime.txt
	$(COMPILE) -o requirements/dev.txt -c requirements/runtime.txt --extra dev
	$(COMPILE) -o requirements/bench.txt -c requirements/dev.txt --extra dev --extra bench

.PRECIOUS: $(BIN)/pip
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.%: requirements/%.txt pyproject.toml | $(BIN)/pip
	@echo "Installing the $* packages into .venv"
	@$(BIN)/pip install --quiet --disable-pip-version-check -r $< -e .
	@touch $@
