PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OUT ?= out

.PHONY: forecast test test-oldest lint export check-export readme check-readme docs lab benchmark

forecast: $(VENV)/.base
	$(BIN)/vitalnb forecast --target e0=90 --target edagger=7.5 --out $(OUT)

test: $(VENV)/.dev
	$(BIN)/pytest -n 2

test-oldest:
	$(PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet --no-compile -e ".[test]" $$($(PYTHON) tools/oldest.py)
	.venv-oldest/bin/pytest -n 2

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

export: $(VENV)/.dev
	$(BIN)/nbdev-clean --fname nbs
	$(BIN)/nbdev-export

check-export: $(VENV)/.dev
	$(BIN)/python tools/check_export.py

readme: | $(BIN)/python
	$(BIN)/python tools/readme.py

check-readme: | $(BIN)/python
	$(BIN)/python tools/readme.py --check

docs: $(VENV)/.dev
	$(BIN)/python docs/site/build.py

lab: $(VENV)/.dev
	$(BIN)/vitalnb explore --lab

benchmark: $(VENV)/.base
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e .
	touch $@

$(VENV)/.dev: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e ".[dev]"
	touch $@ $(VENV)/.base
