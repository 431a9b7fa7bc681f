PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run test lint types

run: $(VENV)/.run
	@$(BIN)/bciloop run $(ARGS)

# Many tests wait on real-time runs, so two cores keep four workers going.
test: $(VENV)/.test
	$(BIN)/pytest -n 4 --dist worksteal $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy finds the packages through a link named bciloop, in a folder outside the checkout.
types: $(VENV)/.lint
	scratch=$$(mktemp -d) && ln -s "$(CURDIR)" "$$scratch/bciloop" && mypy="$$(cd $(BIN) && pwd)/mypy" \
	  && (cd "$$scratch" && MYPYPATH="$$scratch" "$$mypy" --strict \
	    --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" \
	    -p bciloop.modules -p bciloop.source -p bciloop.signal_processing \
	    -p bciloop.application -p bciloop.operator); \
	  status=$$?; rm -rf "$$scratch"; exit $$status

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.test: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	@touch $@ $(VENV)/.run

$(VENV)/.lint: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	@touch $@ $(VENV)/.test $(VENV)/.run
