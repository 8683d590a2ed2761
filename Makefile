PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The install is editable, so changes to Python files need no new one. These files do.
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(shell find src -name '*.cpp' -o -name '*.hpp')

# pip compiles no bytecode for an editable install, and without any the command starts slowly.
install = $(BIN)/pip install --quiet --disable-pip-version-check --editable '$(1)' \
	&& $(BIN)/python -m compileall -q src

.PHONY: demo test lint check docs bench stress fuzz sanitize clean

demo: $(VENV)/installed
	$(BIN)/metaplectic rz pi/7 --epsilon 1e-10
	$(BIN)/metaplectic state 0.6 -0.8j --epsilon 1e-10 -o $(VENV)/state.json
	$(BIN)/metaplectic verify $(VENV)/state.json

test: $(VENV)/installed-test
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check: lint test

# Puts the real output under every example in the README and the docs.
docs: $(VENV)/installed-dev
	$(BIN)/python tests/doc_examples.py

# Every figure and plot in the docs. A missed goal fails the target, after the rest have run.
BENCHMARKS ?= command kernel sieve sieve_in_t rotations unitaries clifford_t many_qutrits mixtures ancillas workloads estimates circuit_scaling batch_scaling lattice
bench: $(VENV)/installed-bench
	@missed=; for name in $(BENCHMARKS); do \
		echo "== $$name"; $(BIN)/python benchmarks/$$name.py || missed="$$missed $$name"; \
	done; \
	for name in levels reflections solvability; do \
		$(BIN)/metaplectic paper experiment $$name -o $(VENV)/$$name \
			&& cp $(VENV)/$$name.png docs/images/ || missed="$$missed $$name"; \
	done; \
	test -z "$$missed" || { echo "missed or failed:$$missed"; exit 1; }

stress: $(VENV)/installed-test
	$(BIN)/python benchmarks/stress.py --count 50000

fuzz: $(VENV)/installed-fuzz
	$(BIN)/python fuzz/run.py $(FUZZ)

# The sanitized package goes in a folder of its own, and `-S` keeps the editable install from
# hiding it. Python is not built with the sanitizer, so that must be loaded first, and the C++
# library with it, for exceptions. Python frees little at exit, so leaks are not looked for.
SANITIZED ?= build/sanitized
sanitize: $(VENV)/installed-test
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --upgrade --target $(SANITIZED) \
		-C cmake.define.METAPLECTIC_SANITIZE=ON -C cmake.build-type=RelWithDebInfo .
	grep -q __asan_init $(SANITIZED)/metaplectic/search/_kernel*.so
	PYTHONPATH=$(SANITIZED):$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])') \
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 \
		$(BIN)/python -S -m pytest --capture=sys tests/search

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

$(VENV)/installed-fuzz: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,.[fuzz])
	touch $@ $(VENV)/installed

$(VENV)/installed-bench: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,.[bench])
	$(BIN)/pip install --quiet --no-deps cuda-quantum-cu12 astpretty  # The rest of it is for GPUs.
	touch $@ $(VENV)/installed
