# Each target creates the environment that it needs.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: example web install test deep lint docs benchmark mutation power audit-power

example: .venv/installed
	@$(BIN)/tariff audit --example

web: .venv/installed
	@$(BIN)/tariff web

install: .venv/installed

test: .venv/dev
	$(BIN)/pytest -q -n auto

deep: .venv/dev
	$(BIN)/pytest -q -n auto properties --hypothesis-profile deep

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev
	$(BIN)/python -m tools.usage
	$(BIN)/python -m tools.evidence
	$(BIN)/python -m tools.reference
	$(BIN)/python -m tools.stubs

benchmark: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

mutation: .venv/dev
	$(BIN)/python -m tools.mutation $(ARGS)

power: .venv/dev
	$(BIN)/python -m tools.power $(ARGS)

audit-power: .venv/dev
	$(BIN)/python -m tools.audit_power $(ARGS)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[all]'
	$(BIN)/python -m compileall -q tariff
	@touch $@

.venv/dev: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@
