# Every target does its own set-up, in .venv.
PYTHON ?= python3
BIN := .venv/bin
comma := ,
# rpy2 is built against R, so it is installed only where there is one.
EXTRAS := dev,vignettes$(if $(shell command -v Rscript),$(comma)r)

.PHONY: demo test lint vignettes vignettes-light clean

demo: .venv/package
	$(BIN)/gpdcm demo

test: .venv/everything
	OMP_NUM_THREADS=2 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile

lint: .venv/everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

vignettes: .venv/everything
	$(BIN)/python vignettes/build.py

vignettes-light: .venv/everything
	$(BIN)/python vignettes/build.py --light

clean:
	rm -rf .venv build dist

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/package: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/everything: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$(EXTRAS)]"
	touch $@ .venv/package
