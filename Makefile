# `make run` and `make test` need only Python 3.11 to 3.14. Both install into .venv first.

VENV ?= .venv
BIN := $(VENV)/bin
# numba has no wheels for a later Python, nor for an Intel Python on macOS.
USABLE := -c 'import platform, sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) \
	or (sys.platform, platform.machine()) == ("darwin", "x86_64"))'
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name $(USABLE) 2>/dev/null && echo $$name && break; done)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST_FLAGS ?= --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-slow check-clients lint install install-dev kernels check-install constraints

# With exec the server is make's own child, and gets the signal that stops make.
run: install
	@exec $(BIN)/wearout serve

test: kernels
	exec $(BIN)/python -m pytest $(PYTEST_FLAGS)

test-slow: kernels
	exec $(BIN)/python -m pytest -m slow --capture=no

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

install: $(VENV)/installed

install-dev: $(VENV)/installed-dev

# Once, or every process that the tests start would compile them at the same time.
kernels: install-dev
	$(BIN)/python -m worker.kernels

check-install: install-dev
	$(BIN)/python -m tests.packaging.check_install

check-clients: kernels build/client-tools/installed
	$(BIN)/python -m tests.clients.check_clients $(CLIENTS)

build/client-tools/installed: tests/clients/tools.txt | $(BIN)/pip
	$(BIN)/python -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	npm install --silent --prefix $(@D) typescript@5.9.3
	@touch $@

constraints:
	$(PYTHON) -m venv --clear build/constraints
	build/constraints/bin/pip install --quiet --no-compile -e '.[dev,peers]'
	{ head -n 1 constraints.txt; build/constraints/bin/pip freeze --exclude-editable; } > build/pins
	mv build/pins constraints.txt

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Wearout into $(VENV) ..."
	@$(INSTALL) -e .
	@touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Wearout and its development tools into $(VENV) ..."
	@$(INSTALL) -e '.[dev]'
	@touch $@ $(VENV)/installed

$(BIN)/pip:
	@"$(PYTHON)" $(USABLE) 2>/dev/null || { echo "Wearout needs Python 3.11 to 3.14, and on" \
		"macOS one for Apple silicon; on an Intel Mac, use the container." \
		"Install it, or name it: make run PYTHON=/path/to/python" >&2; exit 1; }
	@"$(PYTHON)" -m venv $(VENV)
