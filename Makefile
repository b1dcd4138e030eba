PYTHON ?= python3
EXTRAS ?= gurobi,cplex,dev
BIN := .venv/bin
INSTALLER := $(BIN)/pip

.PHONY: install demo test lint

install: .venv/installed
	$(BIN)/cutbench compile

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cutbench needs Python 3.11 or newer")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALLER) install --quiet --constraint constraints.txt --editable '.[$(EXTRAS)]'
	touch $@

demo: install
	$(BIN)/cutbench run demo --out out/demo

test: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
