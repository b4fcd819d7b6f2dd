PYTHON ?= python3
GRID ?= scenarios/default.yaml
CRON ?= 0 2 * * *
CASES ?= $(or $(wildcard $(addprefix ../shared/cases/benchmark/worldwide-,1 2 hard)),scenarios/cases/butanediol)
BIN := .venv/bin
READY := .venv/.installed

.PHONY: docs install sweep nightly test test-slow test-commercial test-lowest bench lint lock

install: $(READY)

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "ssdop needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

sweep: $(READY)
	$(BIN)/ssdop sweep "$(GRID)"

nightly: $(READY)
	$(BIN)/ssdop schedule "$(GRID)" --cron "$(CRON)"

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow"

test-slow: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m slow

test-commercial: $(READY)
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[commercial]'
	$(BIN)/pytest tests/solver/test_commercial.py

test-lowest:
	PYTHON=$(PYTHON) .ci/lowest-versions

bench: $(READY)
	$(BIN)/python benchmarks/speed.py $(CASES) $(OPTIONS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Needs uv.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate --quiet -o requirements.lock

docs: $(READY)
	$(BIN)/python -m ssdop.inputs.write.reference docs/case-format.md
	$(BIN)/python -m ssdop.store.reference > docs/views.md
	$(BIN)/ssdop schema > scenarios/grid.schema.json
	$(BIN)/python -m ssdop.model.reference docs/formulation.md
