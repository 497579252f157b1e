PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FETCH_ENCODER := $(BIN)/corpuskit model download whisper-base

.PHONY: demo encoder test lint docs reference wheels minimums

demo: $(VENV)/.product
	$(FETCH_ENCODER) || echo "The demo goes on without the encoder."
	$(BIN)/corpuskit demo

encoder: $(VENV)/.product
	$(FETCH_ENCODER)

test: $(VENV)/.tools
	$(FETCH_ENCODER) || echo "The tests that need the encoder will be skipped."
	$(BIN)/python -m pytest -n auto --dist loadfile

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.tools
	$(BIN)/mkdocs build --strict

reference: $(VENV)/.tools
	$(BIN)/python -m docs.tools.reference

wheels: $(VENV)/.tools
	$(BIN)/python .ci/wheels.py

minimums: $(VENV)/.tools encoder
	PYTHON=$(abspath $(BIN))/python bash .ci/minimums

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@ $(VENV)/.product
