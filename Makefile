PYTHON ?= python3
BIN := .venv/bin

.PHONY: run lab test test-environment benchmarks

run: .venv/has-base
	$(BIN)/psolab

lab: .venv/has-base
	$(BIN)/psolab lab

test: test-environment
	$(BIN)/python -m pytest -n 2 --dist loadfile

test-environment: .venv/has-test
	sh .ci/install-browser $(BIN)/python

benchmarks: test-environment .venv/has-peers
	$(BIN)/python benchmarks/all.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@
