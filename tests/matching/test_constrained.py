import re
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.matching import assignment
from tests.matching.cases import METHODS, MIXED, files, fit, match, mixed


def shifted(rows, seed=0):
    x = np.random.default_rng(seed).normal(size=(2 * rows, 2))
    x[:rows] += 0.7
    return x, cdist(x[:rows], x[rows:], "mahalanobis")


def optimum(matrix, uses):
    cost = np.tile(matrix, uses)
    return cost[linear_sum_assignment(cost)].sum()


@pytest.mark.parametrize("uses", [1, 2, 60])
def test_the_total_distance_is_least_in_both_directions(uses):
    x, matrix = shifted(60)
    donors, distances = match(*files(x, 60), max_uses=uses)
    assert np.bincount(donors).max() <= uses
    assert distances[:60] == pytest.approx(matrix[np.arange(60), donors[:60] - 60])
    assert distances[:60].sum() == pytest.approx(optimum(matrix, uses))
    assert distances[60:].sum() == pytest.approx(optimum(matrix.T, uses))


@pytest.mark.filterwarnings("ignore:.*donors of low weight")
def test_the_weighted_total_is_the_least_of_all_assignments():
    x, weights = np.array([0, 1, 2, 3, 4, 1.4, 9, 20]), np.array([1, 1, 1, 9, 30, 1, 1, 1])
    donors, _ = match(*files(x, 5, weights=weights), "gower", max_uses=2)
    allowed = [list(d) for d in product([5, 6, 7], repeat=5) if np.bincount(d).max() <= 2]
    least = min(weights[:5] @ np.abs(x[:5] - x[d]) for d in allowed)
    assert weights[:5] @ np.abs(x[:5] - x[donors[:5]]) == pytest.approx(least)


@pytest.mark.parametrize("method", METHODS)
def test_the_larger_file_gets_the_least_feasible_limit_and_a_warning(method):
    columns, sample = files(mixed(), 35, MIXED)
    with pytest.warns(FusionWarning, match=r"donors in file B only.* up to 3 times"):
        matcher = fit(columns, sample, method, max_uses=1)
    uses = np.bincount(matcher.donors(sample, fitted=True)[0])
    assert (uses[:35].max(), uses[35:].max()) == (3, 1)
    assert "most uses of a donor: 3 in A, 1 in B" in matcher.describe()


def test_a_limit_that_neither_file_can_meet_is_refused():
    columns, sample = files([0, 0, 0, 1, 0, 1, 1], 4, MIXED[2:3])
    with pytest.raises(InputError, match="is 3 to complete file A and 2 to complete file B"):
        fit(columns, sample, max_uses=1, classes=["sex"])


def test_ties_are_not_settled_by_row_order():
    donors = match(*files(np.zeros(400), 200), max_uses=1)[0][:200]
    assert abs(np.corrcoef(donors, np.arange(200))[0, 1]) < 0.25


def test_new_rows_are_refused():
    columns, sample = files(mixed(), 60, MIXED)
    with pytest.raises(InputError, match="cannot complete new rows"):
        fit(columns, sample, max_uses=2).draw(sample, 1, 0, fitted=False)


@pytest.mark.parametrize("uses", [1, 3])
def test_blocks_keep_the_limit_and_bracket_the_optimum(monkeypatch, uses):
    monkeypatch.setattr(assignment, "EXACT_PAIRS", 0)
    monkeypatch.setattr(assignment, "BLOCK", 100)
    x, matrix = shifted(500)
    with pytest.warns(FusionWarning, match="too large to match exactly") as caught:
        donors, distances = match(*files(x, 500), max_uses=uses)
    bound = float(re.search(r"at least (\S+)\. ", str(caught[0].message))[1])
    assert np.bincount(donors).max() <= uses
    assert distances[:500] == pytest.approx(matrix[np.arange(500), donors[:500] - 500])
    assert bound <= optimum(matrix, uses) <= distances[:500].sum() < 1.1 * optimum(matrix, uses)
