PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: setup demo test lint bench crosscheck docs

# Compiling ahead matters where PYTHONDONTWRITEBYTECODE is set: start-up is most of a small job.
setup: $(READY)
	@$(BIN)/python -m compileall -q regcli

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: setup
	$(BIN)/regcli fit datasets/conso.txt "Consommation ~ ."

test: setup
	$(BIN)/pytest -n auto

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: setup
	$(BIN)/python -m tests.docs.manual
	$(BIN)/regcli schema > configs/spec.schema.json

# These two need R; CONTRIBUTING.md lists its packages.
bench: setup
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks.speed $(JOBS)

crosscheck: setup
	$(BIN)/python -m tests.crosscheck
