PYTHON ?= python3
PORT ?= 8000
VENV := .venv
BIN := $(VENV)/bin
# An older wheel is better than an hour of compiling the newest OpenCV.
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup
# tests/support/needs.py says what each marker means.
MARKED := server or browser or training or data or slow
BUILD_INPUTS := pyproject.toml hatch_build.py package-lock.json static/build.mjs $(shell find static/src -type f)

.PHONY: run test test-rest test-all install lint extras
.NOTPARALLEL:

# BOOK reaches the shell through the environment, so that spaces, quotes and $ in it stay as typed.
unexport BOOK
run: export PERITEXT_BOOK := $(value BOOK)
run: install
	@if [ -n "$$PERITEXT_BOOK" ]; then $(BIN)/peritext add "$$PERITEXT_BOOK" || [ $$? = 3 ]; \
	else $(BIN)/peritext add --specimen; fi
	@echo "To add more books: $(BIN)/peritext add SOURCE"
	@exec $(BIN)/peritext serve --port $(PORT)

install: $(VENV)/.installed

# The ignored folders hold only marked tests, and may import torch as they are collected.
test: $(VENV)/.test
	$(PYTEST) -m "not ($(MARKED))" --ignore tests/training --ignore tests/browser

test-rest: extras
	$(PYTEST) -m "$(MARKED)"

test-all: extras test test-rest

lint: extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

extras: $(VENV)/.extras

$(BIN)/python:
	@$(PYTHON) check_platform.py
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing Peritext into $(VENV); the first time takes a few minutes."
	$(PIP_INSTALL) --editable .
	@touch $@

$(VENV)/.test: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing Peritext and its test tools into $(VENV); the first time takes a few minutes."
	$(PIP_INSTALL) --editable '.[test]'
	@touch $(VENV)/.installed $@

$(VENV)/.extras: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing every extra into $(VENV); torch is several GB."
	$(PIP_INSTALL) --editable '.[lint,test,train]'
	@touch $(VENV)/.installed $(VENV)/.test $@
