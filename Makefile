# Paths stay relative, so that the checkout's own path may have spaces.
PYTHON ?= $(firstword $(foreach p,python3 python3.13 python3.12 python3.11,$(shell $(p) -c \
	'import sys; (3, 11) <= sys.version_info < (3, 14) and print("$(p)")' 2>/dev/null)))
PY := .venv/bin/python
SCENARIO ?= data-gathering
BENCHMARKS ?= planning laps startup maps runs bridge view teams khepera

.PHONY: run install test lint interop install-test bench clean

run: .venv/installed
	$(PY) -m roundsman plan "$(SCENARIO)"
	$(PY) -m roundsman run "$(SCENARIO)" --picture route.png

install: .venv/installed

test: .venv/installed-dev
	$(PY) -m pytest -q -n auto --dist worksteal

lint: .venv/installed-dev
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	$(PY) -c 'from importlinter.cli import lint_imports_command; lint_imports_command()'

# Needs Mosquitto, OpenSSL and Node.js.
interop: .venv/installed-dev
	cd tests/interop && npm install --no-package-lock --no-audit --no-fund
	$(PY) -m pytest -q -m interop tests/interop

# Installs from a wheel and from the git repository into clean environments, and runs the main job in each.
install-test: .venv/installed-dev
	$(PY) -m pytest -q -m install tests/install

bench: .venv/installed-dev
	@status=0; for name in $(BENCHMARKS); do echo; echo "== $$name"; $(PY) -m benchmarks.$$name || status=1; done; exit $$status

clean:
	rm -rf .venv build dist *.egg-info tests/interop/node_modules

$(PY):
	@test -n "$(PYTHON)" || { echo "Roundsman needs Python 3.11, 3.12 or 3.13; name it with PYTHON=..."; exit 2; }
	"$(PYTHON)" -m venv .venv || { rm -rf .venv; exit 2; }

.venv/installed: pyproject.toml constraints.txt | $(PY)
	$(PY) -m pip install --quiet --constraint constraints.txt --editable .
	$(PY) -m compileall -q roundsman scenarios sim hardware planner
	touch $@

.venv/installed-dev: .venv/installed
	$(PY) -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
