PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo run test lint bench pins

demo: $(INSTALLED)  ## The whole pipeline, offline, on simulated data
	$(BIN)/fuelcast demo

run: $(INSTALLED)  ## Forecast from the live agencies; ARGS passes flags
	$(BIN)/fuelcast run $(ARGS)

# Three workers keep two cores busy while some tests wait on servers.
test: $(INSTALLED)
	$(BIN)/pytest -n 3 --dist loadgroup $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	.ci/typecheck

bench: $(INSTALLED) .venv-peers/installed  ## Every figure in docs/results.md; needs the real files
	$(BIN)/python -m benchmarks $(ARGS)

pins: $(INSTALLED)  ## Pin the newest versions that fit together
	$(BIN)/uv pip compile pyproject.toml --extra dev --upgrade --quiet --no-header \
		--no-annotate --no-emit-package fuelcast --output-file constraints.txt

# uv is many times faster; pip is the fallback for a mirror that only pip is set up for.
# Bytecode is compiled now, because the first imports are otherwise slow.
define install
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fuelcast needs Python 3.11+: set PYTHON")'
	test -x $(1)/bin/pip || $(PYTHON) -m venv $(1)
	$(1)/bin/pip install --quiet --constraint constraints.txt uv
	$(1)/bin/uv pip install --quiet --python $(1)/bin/python --compile-bytecode $(2) \
		|| $(1)/bin/pip install --quiet $(2)
	touch $(1)/installed
endef

$(INSTALLED): pyproject.toml constraints.txt
	@echo "Installing into .venv; this takes a minute or two."
	@$(call install,.venv,--constraint constraints.txt --editable '.[dev]')

.venv-peers/installed: benchmarks/peers.txt
	@$(call install,.venv-peers,--requirement benchmarks/peers.txt)
