PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard $(addprefix src/eigenheat/kernels/*.,py pyx pxi))

.PHONY: demo test lint bench test-lowest

demo: .venv/.compiled
	mkdir -p build
	$(BIN)/eigenheat solve examples/furnace-wall.toml --plot build/furnace-wall.png

# Many tests start the command, which is far quicker from byte code even where Python is told not to write it.
test: .venv/.compiled
	$(BIN)/python -m compileall -q src
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -rs -n auto --dist worksteal

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.compiled
	$(BIN)/python benchmarks/run.py

# The tests on the lowest versions that pyproject.toml allows. The tools of the tests are the newest that fit them.
LOWEST := build/lowest
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable ".[cluster,xarray]"
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) hypothesis jsonschema mpmath pytest scikit-fem
	OMP_NUM_THREADS=1 $(LOWEST)/bin/pytest -q -rs $(TESTS)

# Installing compiles the kernels, if there is a C compiler.
.venv/.installed: pyproject.toml setup.py
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.compiled

# The old module goes first, so that a build that fails cannot leave it to run in place of the new source.
.venv/.compiled: $(KERNELS) | .venv/.installed
	@if [ -n "$$(find $(KERNELS) -newer $@)" ] || [ ! -e $@ ]; then \
		echo "Compiling the kernels"; \
		rm -f src/eigenheat/kernels/compiled.*.so; \
		$(BIN)/python setup.py --quiet build_ext --inplace --force; \
	fi
	touch $@
