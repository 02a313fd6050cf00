# Every target does its own set-up, in .venv. Without make, `python start.py` runs the demo.
PYTHON ?= python3
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
LOWEST := build/lowest
# rpy2 is installed only where there is an R, in the line that this R can load.
RPY2 = $(if $(shell command -v Rscript),"$(shell Rscript -e \
	'cat(if (getRversion() < "4.5") "rpy2>=3.5.17,<3.6" else "rpy2>=3.6.7,<3.7")')")
PYTEST := -m pytest -q -n 2 --dist loadfile
THREADS := OMP_NUM_THREADS=2 OPENBLAS_NUM_THREADS=1

.PHONY: demo everything test test-lowest lint vignettes vignettes-light clean

demo:
	$(PYTHON) start.py

everything:
	$(PYTHON) start.py --install ".[dev,vignettes]" $(RPY2)

test: everything
	$(THREADS) $(BIN)/python $(PYTEST)

# The oldest versions have wheels only for the oldest Python: make test-lowest PYTHON=python3.11
test-lowest:
	$(PYTHON) start.py --folder $(LOWEST) --install ".[dev,vignettes]" $(RPY2) \
		$(patsubst %,"%",$(shell $(PYTHON) tests/lowest.py))
	$(THREADS) $(LOWEST)/$(SCRIPTS)/python $(PYTEST)

lint: everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

vignettes: everything
	$(BIN)/python vignettes/build.py

vignettes-light: everything
	$(BIN)/python vignettes/build.py --light

clean:
	rm -rf .venv build dist
