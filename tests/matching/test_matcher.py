import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import BOTH, Column
from tests.matching.cases import METHODS, MIXED, files, fit, mixed


def with_gaps():
    """Return weighted files with gaps everywhere, and a second, nominal outcome in B."""
    rng = np.random.default_rng(1)
    columns, sample = files(mixed(60), 30, MIXED, rng.uniform(1, 3, 60))
    vote = np.where(sample.source == 1, rng.integers(3, size=60), np.nan)
    values = np.column_stack([sample.values, vote])
    values[rng.random(values.shape) < 0.15] = np.nan
    values[0] = np.nan
    columns.append(Column("vote", "categorical", "b", ("left", "centre", "right")))
    return columns, replace(sample, values=values)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{}, {"k": 3}, {"max_uses": 2}, {"classes": ["sex"]}])
@pytest.mark.filterwarnings("ignore:.*donors of low weight")
def test_every_gap_is_filled_and_a_pickled_fit_repeats_it(method, options):
    columns, sample = with_gaps()
    before = sample.values.copy()
    matcher = fit(columns, sample, method, **options)
    draws, seen = matcher.draw(sample, 2, 5, fitted=True), ~np.isnan(before)
    assert np.isfinite(draws).all()
    assert (draws[:, seen] == before[seen]).all()
    assert_array_equal(sample.values, before)
    assert_allclose(matcher.expect(sample, fitted=True)[-1][~seen[:, -1]].sum(axis=1), 1)
    copy = pickle.loads(pickle.dumps(matcher))
    assert_array_equal(copy.draw(sample, 2, 5, fitted=True), draws)
    assert copy.describe() == matcher.describe()


@pytest.mark.parametrize("method", METHODS)
def test_the_named_donor_gives_every_cell_that_it_has(method):
    columns, sample = with_gaps()
    matcher = fit(columns, sample, method, seed=4)
    donors = matcher.donors(sample, fitted=True)[0]
    assert (sample.source[donors] != sample.source).all()
    given = np.isnan(sample.values) & ~np.isnan(sample.values[donors])
    expected = matcher.expect(sample, fitted=True)
    guesses = np.column_stack([e.argmax(axis=1) if e.ndim == 2 else e for e in expected])
    assert_array_equal(guesses[given], sample.values[donors][given])
    assert_array_equal(matcher.draw(sample, 1, 4, fitted=True)[0], guesses)


def test_other_cells_come_from_the_nearest_row_that_has_them():
    columns, sample = files([0, 1, 10, 0.1, 3, 7], 3)
    second = [np.nan, np.nan, np.nan, np.nan, 40, 50]
    sample = replace(sample, values=np.column_stack([sample.values, second]))
    sample.values[0, 1] = np.nan
    matcher = fit([*columns, Column("y3", "count", "b")], sample)
    assert matcher.draw(sample, 1, 0, fitted=True)[0, 0].tolist() == [0, 1, 3, 40]


def test_a_row_without_outcomes_is_no_donor():
    columns, sample = files([0, 0, 9], 1)
    sample.values[1, 2] = np.nan
    assert fit(columns, sample).donors(sample, fitted=True)[0][0] == 2


def test_the_expectation_is_the_mean_of_the_draws():
    columns, sample = with_gaps()
    matcher, some = fit(columns, sample, k=3), sample.take(slice(8))
    draws, expected = matcher.draw(some, 600, 0, fitted=True), matcher.expect(some, fitted=True)
    for j, column in enumerate(columns):
        gaps = np.isnan(some.values[:, j])
        cells = draws[:, gaps, j]
        cells = cells[..., None] == np.arange(len(column.levels)) if column.levels else cells
        error = np.abs(cells.mean(axis=0) - expected[j][gaps])
        assert (error <= 4.5 * cells.std(axis=0) / np.sqrt(600) + 0.01).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [1, 4])
def test_chunks_do_not_change_results(method, k):
    matcher = fit(*files(mixed(200, gaps=0.02)[:, 1:], 80, MIXED[1:]), method, k=k)
    new = files(mixed(150, seed=1, gaps=0.05)[:, 1:], 90, MIXED[1:])[1]
    chunks = [new.take(rows) for rows in np.split(np.arange(150), [1, 20, 20, 100])]
    draws = np.hstack([matcher.draw(chunk, 3, 7, fitted=False) for chunk in chunks])
    assert_array_equal(draws, matcher.draw(new, 3, 7, fitted=False))
    means = np.hstack([matcher.expect(chunk, fitted=False)[-1] for chunk in chunks])
    assert_array_equal(means, matcher.expect(new, fitted=False)[-1])


def test_describe_says_what_the_weights_do():
    assert fit(*with_gaps(), "gower", k=3, classes=["sex"]).describe() == (
        "Gower matching, a donor among the 3 nearest, within classes of sex, "
        "donors drawn by survey weight"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classes": ["vote"]}, "'vote', which is not a common column"),
        ({"classes": ["sex"], "max_uses": 5}, "'sex' has missing values in file A"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit(*with_gaps(), **options)


def test_a_class_without_donors_is_named():
    with pytest.raises(InputError, match=r"File B has no donor .* class region=east\. Merge"):
        fit(*files([0, 2, 0, 0], 2, MIXED[4:]), classes=["region"])


def test_a_class_without_a_value_of_a_column_is_named():
    columns, sample = files([[0, 1], [1, np.nan], [0, 2], [1, np.nan]], 2, [MIXED[2], MIXED[0]])
    with pytest.raises(InputError, match="column 'income' in the donation class sex=m"):
        fit(columns, sample, classes=["sex"])


def test_a_file_without_common_values_is_refused():
    with pytest.raises(InputError, match="File B has no value in any common column"):
        fit(*files([1, 2, np.nan], 2))


def test_a_third_file_is_refused():
    columns, sample = with_gaps()
    sample.source[-1] = BOTH
    with pytest.raises(InputError, match="cannot use a third file"):
        fit(columns, sample)
