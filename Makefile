PYTHON ?= python3
BIN := .venv/bin
# fuelcast alone, and with the tools that develop it.
PRODUCT := .venv/product
INSTALLED := .venv/installed
SOURCES := fuelcast flows tasks models data_contracts deployments

.PHONY: demo run test lint bench pins check-pins

demo: $(PRODUCT)  ## The whole pipeline, offline, on simulated data
	$(BIN)/fuelcast demo

run: $(PRODUCT)  ## Forecast from the live agencies; ARGS passes flags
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

# `make pins UPGRADE=` keeps the present pins, and adds only what pyproject.toml has gained.
UPGRADE ?= --upgrade
pins: $(INSTALLED)  ## Pin the newest versions that fit together, for every Python and platform
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 $(UPGRADE) \
		--overrides .ci/pin-overrides.txt --quiet --no-header --no-annotate \
		--no-emit-package fuelcast --output-file constraints.txt
	.ci/check-pins

check-pins: $(INSTALLED)  ## Resolve the pins for Python 3.11 to 3.14, on Linux and on a Mac
	.ci/check-pins

# uv is many times faster; pip is the fallback for a mirror that only pip is set up for.
# Bytecode is compiled now, because the first imports are otherwise slow.
define install
	$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "fuelcast needs Python 3.11 to 3.14: set PYTHON")'
	$(PYTHON) -c 'import platform, sys; sys.exit((sys.platform, platform.machine()) == ("darwin", "x86_64") and "TensorFlow has no build for Intel Macs. On Apple silicon, set PYTHON to an arm64 Python")'
	test -x $(1)/bin/pip || $(PYTHON) -m venv $(1)
	$(1)/bin/pip install --quiet --constraint constraints.txt uv
	$(1)/bin/uv pip install --quiet --python $(1)/bin/python --compile-bytecode $(2) \
		|| $(1)/bin/pip install --quiet $(2)
	touch $@
endef

$(PRODUCT): pyproject.toml constraints.txt
	@echo "Installing into .venv; this takes a minute or two."
	@# The two builds of TensorFlow own the same files, so the old one goes before the new one comes.
	@if [ "$$(uname -sm)" = "Linux x86_64" ] && ls -d .venv/lib/*/site-packages/tensorflow-[0-9]* >/dev/null 2>&1; \
		then $(BIN)/pip uninstall --quiet --yes tensorflow tensorflow-cpu 2>/dev/null; fi
	@$(call install,.venv,--constraint constraints.txt --editable .)
	@$(BIN)/pip uninstall --quiet --yes uv
	@$(BIN)/python -m compileall -q $(SOURCES)
	-@$(BIN)/python -m fuelcast.deployments.precompile

$(INSTALLED): $(PRODUCT)
	@$(call install,.venv,--constraint constraints.txt --editable '.[dev]')

.venv-peers/installed: benchmarks/peers.txt
	@$(call install,.venv-peers,--requirement benchmarks/peers.txt)
