PYTHON ?= python3
VENV ?= .venv
CORES ?= 2
EXTRAS ?= test,lint,slurm
BIN := $(VENV)/bin

.PHONY: run test lint install

run: install
	@$(BIN)/python -m spechdc.pipeline.findings --cores $(CORES)

# One worker more than cores, because the SLURM test mostly waits.
test: install
	$(BIN)/python -m pytest -n $$(($(CORES) + 1)) --dist loadgroup --no-loadscope-reorder -m "not slow"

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
