# Each target installs what it needs into .venv. Choose an interpreter with: make demo PYTHON=python3.12
VENV ?= .venv
BIN := $(VENV)/bin
IS_RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for name in python3 python3.11 python3.12 python3.13 python3.14 python; do \
	$$name -c '$(IS_RECENT)' 2>/dev/null && echo $$name && break; done)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
SOLVE := $(BIN)/reactnet solve kontos2023/blends T=40C MPA=7.46wt% MDEA=11.83wt% P_CO2=1..1000kPa

.PHONY: demo test lint docs pictures bench

demo: $(VENV)/.runtime
	mkdir -p build/demo
	$(BIN)/reactnet derive kontos2023/mpa_mdea
	$(SOLVE)
	$(BIN)/reactnet fit kontos2023/blends kontos2023/data -o build/demo/fitted.rxn --report build/demo/fit.html
	@echo "Open the report in a browser: $(CURDIR)/build/demo/fit.html"

# One solve fills numba's cache, so that the test processes do not all compile the same kernels.
test: $(VENV)/.with-dev
	$(SOLVE) > /dev/null
	$(BIN)/pytest --numprocesses auto --dist loadfile

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict --package reactnet
	$(BIN)/lint-imports --no-cache

# The manual as a site. Any warning, such as a broken link, is an error.
docs: $(VENV)/.with-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going --fresh-env docs build/docs
	@echo "Open the manual in a browser: $(CURDIR)/build/docs/index.html"

# Run the manual's examples, and keep the plots that its pages show.
pictures: $(VENV)/.with-dev
	REACTNET_KEEP_PICTURES=1 $(BIN)/pytest --numprocesses auto tests/test_docs.py

bench: $(VENV)/.with-bench
	$(BIN)/python -m benchmarks

$(VENV)/.created:
	@$(or $(PYTHON),false) -c '$(IS_RECENT)' || \
		{ echo "reactnet needs Python 3.11 or later. Name one with: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.runtime: pyproject.toml $(VENV)/.created
	$(INSTALL) .
	@touch $@

$(VENV)/.with-%: pyproject.toml $(VENV)/.created
	$(INSTALL) ".[$*]"
	@touch $@
