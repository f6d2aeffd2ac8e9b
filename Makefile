BIN := .venv/bin
PYTHON ?= $(if $(wildcard $(BIN)/pip),$(BIN)/python,python3)

.PHONY: install demo test lint container-test

install: .venv/installed

# The demo needs the first alone. The second adds the tools of the tests.
.venv/playable: pyproject.toml constraints.txt
	$(PYTHON) install.py
	touch $@

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) install.py dev
	touch .venv/playable $@

demo: .venv/playable
	$(BIN)/python -m cdbr.cli.demo

# Kernels are compiled first, so that no test waits for one.
test: install
	$(BIN)/python -m bot.warm_up
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# It needs Docker or Podman, and nothing that `make install` brings.
container-test:
	$(PYTHON) -m tests.containers.run
