"""Rows of weight 0 are completed, and change nothing else however wild they are."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import gpdcm_stan as gp
from tests.analysis.files import linear_fit, split, units

WHOLE = units(160, 1).assign(band=lambda frame: pd.cut(frame["x1"], [-9, 0, 9], labels=False))
FILE_A, FILE_B = split(WHOLE, 70, weighted=True)
# Last in the stacked files, so that the other rows keep their random numbers.
PADDED = pd.concat([FILE_B, FILE_B[:40].assign(w=0, x2=30.5, y2=-70.5)], ignore_index=True)


@pytest.fixture(scope="module", params=["lvm-mar", "gower"])
def fits(request):
    if request.param == "gower":
        return [gp.fuse(FILE_A, b, weights="w", method="gower", seed=1) for b in (FILE_B, PADDED)]
    return [linear_fit(FILE_A, b, weights="w") for b in (FILE_B, PADDED)]


def test_they_are_completed_and_teach_nothing(fits):
    plain, padded = (fit.impute(m=1)[0][["y1", "y2"]].to_numpy() for fit in fits)
    assert np.isfinite(padded).all()
    np.testing.assert_allclose(padded[:160], plain)


def test_the_checks_and_the_bounds_are_the_same(fits):
    plain, padded = (gp.check_fit(fit, m=20) for fit in fits)
    assert repr(plain) == repr(padded)
    assert_frame_equal(plain.distributions, padded.distributions)
    assert_frame_equal(*(gp.bounds(fit, m=2) for fit in fits))


def test_the_files_compare_the_same():
    plain, padded = (gp.check_files(FILE_A, b, weights="w", joint="x2") for b in (FILE_B, PADDED))
    assert repr(plain) == repr(padded)
    assert_frame_equal(plain.propensity, padded.propensity)


def test_they_are_not_drawn(fits):
    plain, padded = (gp.plot_relation(fit, "x2", "y2").lines[0].get_xydata() for fit in fits)
    np.testing.assert_allclose(padded, plain)
    if fits[0].method != "gower":
        assert gp.plot_latent(fits[0]).get_xlim() == gp.plot_latent(fits[1]).get_xlim()


@pytest.mark.filterwarnings("ignore:Other columns explain")
def test_a_column_that_only_they_have_is_refused():
    b = PADDED.assign(extra=PADDED["x3"].where(PADDED["w"] == 0) ** 2)
    with pytest.raises(gp.InputError, match="'extra' has values only in rows of weight 0"):
        gp.fuse(FILE_A, b, weights="w", method="gower")
