PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
INSTALL := "$(BIN)/python" -m pip install --quiet -c constraints.txt
FOLDERS := data formulations solvers studies reports cli

.PHONY: run test test-quick test-casadi test-minimums lint bench bench-full docs lessons clean

run: $(VENV)/.installed
	@"$(BIN)/growing-eoq" compare

test: $(VENV)/.installed-dev
	"$(BIN)/python" -m pytest -q -n auto

# A sample from every folder, for use while working. tests/conftest.py picks it.
test-quick: $(VENV)/.installed-dev
	"$(BIN)/python" -m pytest -q -n auto --quick

# The solver's tests again, on the Ipopt that platforms without cyipopt get.
CASADI_TESTS := ipopt plugin local_optima degenerate cases verdicts reference_values recorded_answers stacked
test-casadi: $(VENV)/.installed-dev
	GROWING_EOQ_IPOPT=casadi "$(BIN)/python" -m pytest -q -n auto $(CASADI_TESTS:%=tests/solvers/test_%.py)

# The same tests, in an environment of its own with the oldest versions that pyproject.toml allows.
test-minimums: $(VENV)/minimums/.installed
	"$(VENV)/minimums/bin/python" -m pytest -q -n auto

# mypy and import-linter find a package by its folder's name, so they get a link named growing_eoq.
lint: $(VENV)/.installed-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	@set -e; root="$$PWD"; link=$$(mktemp -d); trap 'rm -r "$$link"' EXIT; \
	ln -s "$$root" "$$link/growing_eoq"; cd "$$link"; \
	"$(BIN)/mypy" --config-file "$$root/pyproject.toml" --cache-dir "$$root/.mypy_cache" $(FOLDERS:%=growing_eoq/%); \
	"$(BIN)/lint-imports" "$$root/pyproject.toml" --no-cache

# Each benchmark's script and arguments. The two targets differ only in the sizes of the seeded samples.
bench: BENCHMARKS := speed.py recorded.py "agreement.py 100" "verdicts.py 300" "cute.py --sample 60" "proofs.py 10" \
  "global_solvers.py 20 6" "plans.py 15"
bench-full: BENCHMARKS := speed.py recorded.py agreement.py verdicts.py cute.py proofs.py global_solvers.py plans.py

# stockpyl's EOQ needs only NumPy, so it goes in a folder of its own, without its documentation toolchain.
bench bench-full: $(VENV)/.installed-bench
	$(INSTALL) --no-deps --upgrade --target "$(VENV)/stockpyl" stockpyl
	@failed=; for script in $(BENCHMARKS); do \
	  echo "== $$script"; PYTHONPATH="$(VENV)/stockpyl" "$(BIN)/python" benchmarks/$$script || failed="$$failed $$script"; \
	done; test -z "$$failed" || { echo "failed:$$failed"; exit 1; }

docs: $(VENV)/.installed-docs
	"$(BIN)/python" docs/site/build_site.py

lessons: $(VENV)/.installed-lessons $(patsubst %.py,%.ipynb,$(wildcard lessons/*.py))
	"$(BIN)/jupyter" lab lessons

# Made once and never again, so that a student's work in a notebook is not overwritten.
lessons/%.ipynb: | $(VENV)/.installed-lessons
	"$(BIN)/jupytext" --to ipynb lessons/$*.py

clean:
	rm -rf .venv build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "growing-eoq needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv "$(VENV)"
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(INSTALL) -e ".[$*]"
	@touch $@

$(VENV)/minimums/.installed: pyproject.toml tests/support/minimums.py
	$(PYTHON) -m venv --clear "$(@D)"
	$(PYTHON) tests/support/minimums.py > "$(@D)/minimums.txt"
	"$(@D)/bin/python" -m pip install --quiet -c "$(@D)/minimums.txt" -e ".[dev]"
	@touch $@
