PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup
MARKED := server or browser or training or data or slow
BUILD_INPUTS := pyproject.toml hatch_build.py package-lock.json static/build.mjs $(shell find static/src -type f)

.PHONY: run test test-rest test-all install lint extras

# BOOK reaches the shell through the environment, so that spaces, quotes and $ in it stay as typed.
unexport BOOK
run: export PERITEXT_BOOK := $(value BOOK)
run: install
	@if [ -n "$$PERITEXT_BOOK" ]; then $(BIN)/peritext add "$$PERITEXT_BOOK" || [ $$? = 3 ]; \
	else $(BIN)/peritext add --specimen; fi
	@echo "To add more books: $(BIN)/peritext add SOURCE"
	@exec $(BIN)/peritext serve --port $(PORT)

# tests/support/needs.py says what each marker means. The ignored folders hold only marked tests.
test: .venv/.test
	$(PYTEST) -m "not ($(MARKED))" --ignore tests/training --ignore tests/browser

test-rest: .venv/.test .venv/.train
	$(PYTEST) -m "$(MARKED)"

test-all: test test-rest

install: .venv/.installed

lint: .venv/.lint .venv/.train
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# In one go, since each install builds the browser bundle again.
extras: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[lint,test,train]'
	@touch .venv/.installed .venv/.lint .venv/.test .venv/.train

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Peritext needs Python 3.11 or later: name one with PYTHON=python3.12.")'
	$(PYTHON) -m venv .venv

.venv/.installed: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing Peritext into .venv; the first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.test .venv/.lint .venv/.train: .venv/.%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch .venv/.installed $@
