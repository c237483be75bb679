# Each target sets up the virtual environment that it needs. Only Python 3.11+ is assumed.
PYTHON ?= python3
DEMO := .venv-demo
DEV := .venv
PRTPY := .venv-prtpy
PEERS := .venv-peers

.PHONY: demo test test-browser test-theory lint bench peers clean

demo: $(DEMO)/installed
	$(DEMO)/bin/mmssat divide example:building
	$(DEMO)/bin/mmssat decide example:figure-2

# Compiling the kernels first uses every core, where the tests would wait for them one by one.
test: $(DEV)/installed
	$(DEV)/bin/mmssat compile
	$(DEV)/bin/pytest -q -n 2 --dist loadfile --doctest-modules --doctest-glob="*.md" README.md docs mmssat tests

# This one needs Chromium or Chrome, on the PATH or named by CHROMIUM.
test-browser: $(DEV)/installed
	$(DEV)/bin/pip install --quiet --editable ".[dev,browser-tests]"
	$(DEV)/bin/pytest -q tests/browser

# This one needs Coq 8.16, and no Python.
test-theory:
	sh docs/coq/check.sh

lint: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

bench: $(DEV)/installed $(PRTPY)/installed $(PEERS)/installed
	$(DEV)/bin/python -m benchmarks --prtpy-python $(PRTPY)/bin/python --peers-python $(PEERS)/bin/python $(ARGS)

peers: $(PEERS)/installed

clean:
	rm -rf $(DEMO) $(DEV) $(PRTPY) $(PEERS) benchmarks/out

$(DEMO)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEMO)
	$(DEMO)/bin/pip install --quiet --editable .
	touch $@

$(DEV)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/pip install --quiet --editable ".[dev]"
	touch $@

# prtpy's own solver libraries stay apart from OR-Tools'.
$(PRTPY)/installed:
	$(PYTHON) -m venv $(PRTPY)
	$(PRTPY)/bin/pip install --quiet prtpy
	touch $@

# The programs that the benchmarks run beside us. They are no dependencies of ours.
$(PEERS)/installed:
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet "graphillion>=2.1" "pymetis>=2025.2" "kahip>=3.25" "gerrychain>=1.0" networkx
	touch $@
