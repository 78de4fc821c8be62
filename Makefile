PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab test quick lint bench docs

lab: .venv/lab.installed
	$(BIN)/eyekit-nb lab

test: lint
	$(BIN)/pytest -n 2 --dist loadfile

# Everything that needs no browser and runs no notebook.
quick: lint
	$(BIN)/pytest -n 2 --dist loadfile -m "not browser" --ignore tests/notebooks

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual and the executed tutorials, as static pages in build/site.
docs: .venv/docs.installed
	$(BIN)/python docs/make_site.py

# The peers get an environment of their own, so that nothing can come to depend on them.
bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(ONLY)

.venv/%.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --editable ".[$*]"
	touch $@

.venv-bench/installed: pyproject.toml benchmarks/peers.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --editable ".[lab,scale]" --requirement benchmarks/peers.txt
	touch $@
