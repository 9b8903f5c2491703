PYTHON ?= python3
VENV ?= .venv
# Tests marked `service` need servers, a browser or Spark. `.ci/run` starts those, and passes SELECT= to run every test.
SELECT ?= not service and not slow
EXAMPLE = -t datasets/university/university.ttl -d datasets/university/data.ttl
BIN = $(VENV)/bin

.PHONY: demo test lint bench constraints
.PRECIOUS: $(VENV)/.with-%

demo: $(VENV)/.with-nothing
	$(BIN)/omq query $(EXAMPLE) -q datasets/university/queries/people.rq
	$(BIN)/omq query $(EXAMPLE) -q datasets/university/queries/teachers.rq
	$(BIN)/omq explain $(EXAMPLE) -q datasets/university/queries/teachers.rq --answer teacher=:staff2

test: $(VENV)/.with-dev
	$(BIN)/pytest -q -rs -n auto --maxprocesses 4 --dist loadgroup -m "$(SELECT)"

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# For instance: make bench BENCH="rewriters --rapid Rapid2.jar". See docs/benchmarks.md.
bench: $(VENV)/.with-dev $(VENV)/.with-bench
	$(BIN)/python -m benchmarks $(BENCH)

constraints: $(VENV)/.with-dev $(VENV)/.with-bench $(VENV)/.with-spark
	$(BIN)/pip freeze --exclude-editable | grep == > constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.$(if $(filter nothing,$*),,[$*])'
	touch $@
