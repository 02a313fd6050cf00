"""Whatever the files, a model gives a complete result or a plain error."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpdcm_stan as gp
from tests.fusion.files import A, B, make_files, quick

pytestmark = [
    pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]

AWKWARD = {
    "three rows": (A[:3], B[:3]),
    "one row": (A[:1], B),
    "one common column": (A.drop(columns="region"), B.drop(columns="region")),
    "only a nominal common column": (A.drop(columns="age"), B.drop(columns="age")),
    "no outcome in B": (A, B.drop(columns="vote")),
    "constant outcomes": (A.assign(spend=1.5, visits=2), B.assign(vote="no")),
    "a duplicated column": (A.assign(again=A["age"]), B.assign(again=B["age"])),
    "an empty row": (A.reindex([*A.index, "empty"]), B),
    "one observed value": (A.assign(rare=[1.5, 2.5, 9.0] + [np.nan] * 57), B),
    "huge and tiny": (A.assign(spend=A["spend"] + 1e12, small=A["spend"] * 1e-11), B),
    "an outlier": (A.assign(spend=A["spend"].where(A.index != "u1", 1e9)), B),
    "huge counts": (A.assign(visits=A["visits"] * 10**7 + 1), B),
    "files that do not overlap": (A.assign(age=A["age"] + 100), B),
}
WAYS = {
    "default": {"method": "gpdcm-nmar"},
    "literal": {"method": "gpdcm-nmar", "literal": True, "starts": 1},
    "nuts": {"inference": "nuts", "chains": 1, "warmup": 10, "draws": 10, "starts": 1},
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_files_are_completed(name, way):
    fit = quick(*AWKWARD[name], **WAYS[way])
    for fused in (fit.predict(), *fit.impute(m=1)):
        assert fused.notna().all(axis=None)
        assert np.isfinite(fused.select_dtypes("number").astype(float)).all(axis=None)


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(
    st.integers(0, 10**6), st.floats(0, 0.6), st.sampled_from(["gpdcm-nmar", "lvm-mar", "gower"])
)
def test_any_pattern_of_gaps_is_filled_and_nothing_else_changes(seed, share, method):
    rng = np.random.default_rng(seed)
    a, b = (file.mask(rng.random(file.shape) < share) for file in (A, B))
    [fused] = quick(a, b, method).impute(m=1)
    assert fused.notna().all(axis=None)
    for source, file in (("a", a), ("b", b)):
        kept = fused.loc[source, file.columns].where(file.notna())
        pd.testing.assert_frame_equal(kept, file, check_dtype=False, check_index_type=False)


def predicted_spend(a, b, seed=1):
    types = {"age": "continuous", "spend": "continuous"}
    return quick(a, b, "gpdcm-nmar", seed=seed, types=types).predict().loc["b", "spend"]


@pytest.fixture(scope="module")
def spend_by_seed():
    return pd.concat([predicted_spend(*make_files(100), seed) for seed in range(1, 6)], axis=1)


@settings(max_examples=3, deadline=None, derandomize=True, database=None)
@given(unit=st.sampled_from([1e-9, 0.45, 1e9]), order=st.permutations(list(A.columns)))
def test_units_and_column_order_change_no_more_than_the_seed_does(spend_by_seed, unit, order):
    a, b = make_files(100)
    rescaled = a.assign(age=a["age"] * unit, spend=a["spend"] * unit)[order]
    changed = predicted_spend(rescaled, b.assign(age=b["age"] * unit)) / unit
    gap = changed - spend_by_seed.mean(axis=1)
    by_seed = spend_by_seed.var(axis=1).mean() * (1 + 1 / spend_by_seed.shape[1])
    assert (gap**2).mean() ** 0.5 < 2 * by_seed**0.5


def test_a_nominal_column_with_thousands_of_levels_is_refused():
    codes = pd.DataFrame({"x": np.arange(20_000) % 7, "shop": np.arange(20_000) % 5000})
    with pytest.raises(gp.InputError, match=r"'shop'.*limit .* is 1,000"):
        gp.fuse(codes, codes[["x"]], types={"shop": "categorical"})
