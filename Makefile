PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run serve test lint wheel test-oldest example docs pictures clean

run: $(VENV)/installed  ## Run the example
	$(BIN)/pfgmap run

serve: $(VENV)/installed  ## Try the app on a copy of the example, as of its own date
	test -d build/example || { $(BIN)/pfgmap init build/example --example && \
	$(BIN)/pfgmap run build/example && $(BIN)/pfgmap confirm build/example; }
	$(BIN)/pfgmap serve build/example --today 2020-10-12

test: $(VENV)/installed-test  ## Run all tests
	$(BIN)/python -m pytest -n auto --dist loadfile

lint: $(VENV)/installed-lint  ## Check style, types and the direction of imports
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(VENV)/installed-lint  ## Run the example from a wheel, with the oldest dependencies allowed
	$(BIN)/python .ci/try_install.py

test-oldest: $(VENV)/installed-lint  ## The same, and then all tests
	$(BIN)/python .ci/try_install.py --tests

example: $(VENV)/installed  ## Draw the example's layers again
	$(BIN)/python -c "from pathlib import Path; \
	from pfgmap.example.generate import write_example; write_example(Path('data/layers'))"

docs: $(VENV)/installed  ## Write the API reference again from the docstrings
	$(BIN)/python docs/make_api.py

pictures: $(VENV)/installed-test  ## Take the manual's pictures again, with Chromium
	$(BIN)/python docs/make_pictures.py

clean:
	rm -rf $(VENV)

$(BIN)/python:
	@$(PYTHON) -c "import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit('pfgmap needs Python 3.11 to 3.14.')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[ipm,$*]"
	@touch $@ $(VENV)/installed
