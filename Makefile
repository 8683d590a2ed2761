PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The install is editable, so changes to Python files need no new one. These files do.
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(shell find src -name '*.cpp' -o -name '*.hpp')

# pip compiles no bytecode for an editable install, and without any the command starts slowly.
install = $(BIN)/pip install --quiet --disable-pip-version-check --editable '$(1)' \
	&& $(BIN)/python -m compileall -q src

.PHONY: demo test lint check clean

demo: $(VENV)/installed
	$(BIN)/metaplectic rz pi/7 --epsilon 1e-10
	$(BIN)/metaplectic state 0.6 -0.8j --epsilon 1e-10 -o $(VENV)/state.json
	$(BIN)/metaplectic verify $(VENV)/state.json

test: $(VENV)/installed-test
	$(BIN)/pytest -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check: lint test

clean:
	rm -rf $(VENV) build dist

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# Each set of extras includes the one before it, and marks that one as installed too.
$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,.)
	touch $@

$(VENV)/installed-test: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,.[test])
	touch $@ $(VENV)/installed

$(VENV)/installed-dev: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,.[dev])
	touch $@ $(VENV)/installed-test $(VENV)/installed
