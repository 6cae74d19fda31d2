# `make lab` and `make test` each create or update the environment in .venv first.
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$p -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin

.PHONY: lab test lint docs bench

lab: .venv/has-core
	$(BIN)/workbench lab $(ARGS)

test: .venv/has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Any warning is an error. The site is build/site/index.html.
docs: .venv/has-docs
	rm -rf docs/api
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site \
		--doctree-dir build/doctrees $(ARGS) . build/site

bench: .venv/has-bench
	$(BIN)/python benchmarks/exact.py $(ARGS)

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed; name it with PYTHON=..."; exit 1; }
	$(PYTHON) -m venv .venv

# An older wheel beats a newer source: Intel Macs have no wheel of the newest Numba.
# pyeda's C source has a pointer mismatch, which GCC 14 and later treat as an error.
.venv/has-%: pyproject.toml | $(BIN)/pip
	CFLAGS="$(CFLAGS) -Wno-incompatible-pointer-types" $(BIN)/pip install --quiet --prefer-binary \
		--disable-pip-version-check --editable ".$(if $(filter core,$*),,[$*])"
	@touch $@
