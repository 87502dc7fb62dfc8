PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: run install test tools lint openapi web lock tryton demo-tryton test-tryton

run: install  ## Start the API, a worker and the embedded store. Flags: make run ARGS="--port 9000"
	@exec $(BIN)/hedgeplan serve $(ARGS)

install: .venv/.installed

# The tests start hundreds of processes, which would each compile the source without its bytecode.
test: .venv/.installed-dev
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 \
		$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -rs $(ARGS)

tools: .tools/.installed  ## The client generators and the fuzzer, for their tests. Needs npm.

tryton: .tryton/blank.sqlite  ## A real Tryton with an empty database, for the next two.

demo-tryton: install tryton  ## A sync with that Tryton. ARGS=--keep leaves the servers running.
	@exec $(BIN)/python -m tests.connectors.tryton.demo $(ARGS)

test-tryton: .venv/.installed-dev tryton
	TEST_TRYTON=1 $(BIN)/pytest tests/connectors -k tryton $(ARGS)

web: web/node_modules/.installed  ## Build the workspace into the package. Needs npm.
	cd web && npm run -s build

openapi: install
	$(BIN)/hedgeplan openapi 3.1 > openapi/openapi.json
	$(BIN)/hedgeplan openapi 3.0 > openapi/openapi-3.0.json

lint: .venv/.installed-dev web/node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd web && npm run -s types && npm run -s check

lock:  ## Pin the dependencies of pyproject.toml again. Needs uv.
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml -o requirements.lock
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev -c requirements.lock pyproject.toml -o requirements-dev.lock
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		tests/contract/requirements.in -o tests/contract/requirements.lock
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		tests/connectors/tryton/requirements.in -o tests/connectors/tryton/requirements.lock

.venv/.installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and \
		"Hedgeplan needs Python 3.11 to 3.14. Name one: make run PYTHON=python3.12")'
	@echo "Installing into .venv; the first time takes a minute or two."
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(PIP) --no-deps -e .  # First, since it checks the platform.
	@$(PIP) -r requirements.lock
	@touch $@

.venv/.installed-dev: .venv/.installed requirements-dev.lock
	@$(PIP) -r requirements-dev.lock
	@touch $@

web/node_modules/.installed: web/package-lock.json
	cd web && npm ci --no-audit --no-fund --loglevel error
	@touch $@

# Apart from .venv, because their pins clash with ours.
.tools/.installed: tests/contract/requirements.lock tests/contract/typescript/package-lock.json
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet --disable-pip-version-check -r tests/contract/requirements.lock
	cd tests/contract/typescript && npm ci --no-audit --no-fund
	@touch $@

# Apart from .venv, because Tryton is under the GPL. Hedgeplan only talks to it over HTTP.
.tryton/blank.sqlite: tests/connectors/tryton/requirements.lock | .venv/.installed
	@echo "Installing Tryton into .tryton and setting up its database; this takes about two minutes."
	@$(PYTHON) -m venv --clear .tryton
	@.tryton/bin/pip install --quiet --disable-pip-version-check -r $<
	@$(BIN)/python -m tests.connectors.tryton.server
