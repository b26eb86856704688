PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint reports

demo: .venv/.product
	$(BIN)/hecm-neuro demo

test: .venv/.test
	$(BIN)/pytest -n 2

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# DATA is a folder of ABIDE series in the layout that --data-dir reads.
reports: .venv/.test
	for name in simulation sample_size rank timing convergence; do $(BIN)/python -m workflows.$$name || exit 1; done
	for name in abide_table known_groups cluster_count example_report benchmark; do \
		$(BIN)/python -m workflows.$$name --data-dir $(DATA) || exit 1; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
