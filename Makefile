PYTHON ?= python3
VENV ?= .venv
CORES ?= 2
EXTRAS ?= test,lint,slurm
BIN := $(VENV)/bin

.PHONY: run test test-slow test-lowest lint install

run: install
	@$(BIN)/python -m spechdc.pipeline.findings --cores $(CORES)

# The workers fill the cores, so each has one thread. The tests of threads set their own.
test test-slow test-lowest: export OMP_NUM_THREADS = 1

# One worker more than cores, because the SLURM test mostly waits.
test: install
	$(BIN)/python -m pytest -n $$(($(CORES) + 1)) --dist loadgroup --no-loadscope-reorder -m "not slow"

test-slow: install
	$(BIN)/python -m pytest -n $$(($(CORES) + 1)) --dist loadgroup --no-loadscope-reorder -m slow

# The library's tests, at the lowest versions that pyproject.toml allows.
test-lowest: install
	$(PYTHON) -m venv $(VENV)/lowest
	$(BIN)/python .ci/lowest.py > $(VENV)/lowest.txt
	$(VENV)/lowest/bin/python -m pip install --quiet --constraint $(VENV)/lowest.txt --editable ".[test]"
	NUMBA_CACHE_DIR=$(abspath $(VENV))/lowest/kernels WITHOUT_SHARED=1 $(VENV)/lowest/bin/python -m pytest \
		-n $(CORES) -m "not slow" $(addprefix --ignore tests/,workflow pipeline released report studies)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npx --yes @biomejs/biome@2.6.11 check
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[$(EXTRAS)]"
	touch $@
