import numpy as np

from gpdcm_stan.donors.sums import find_sums


def test_an_identity_is_found_through_rounding_and_gaps_and_none_is_invented():
    rng = np.random.default_rng(0)
    parts = np.exp(5 + rng.normal(size=(200, 4)))
    values = np.column_stack([parts, parts[:, 1] + parts[:, 2] - parts[:, 3]]).round(2)
    values[:20, 2] = np.nan
    [identity] = find_sums(values, [0], [1, 2, 3, 4])
    assert sorted(identity.columns) == [1, 2, 3, 4]
    np.testing.assert_allclose(identity.solve(values, 2)[:20], parts[:20, 2], atol=0.05)
    values[100, 4] += 50
    assert not find_sums(values, [0], [1, 2, 3, 4])
