import functools

import pytest

from tests.logic.files import LOGIC, METHODS, fused, halves, population


@pytest.fixture
def people():
    return population()


@pytest.fixture(scope="package")
def fit_by():
    return functools.cache(lambda name: fused(*halves(population()), **METHODS[name], **LOGIC))


@pytest.fixture(scope="package")
def new():
    """Rows like file A's, whose households lie partly together and partly scattered."""
    rows = halves(population(24, seed=1))[0]
    return rows.take([*range(3, len(rows)), 2, 1, 0]).reset_index(drop=True)
