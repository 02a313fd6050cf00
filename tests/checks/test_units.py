"""A change of unit is reported, and a difference of populations is not."""

import numpy as np
import pytest
from scipy.special import expit

import gpdcm_stan as gp
from gpdcm_stan.data.units import unit_ratio
from tests.checks.test_before import files
from tests.storage.files import simulate

COLUMNS = {
    "pounds": (2.2, lambda rng: rng.normal(75, 12, 300)),
    "yearly": (12, lambda rng: rng.lognormal(7, 0.7, 300)),
    "cents with zeros": (100, lambda rng: rng.lognormal(3, 1.2, 300) * (rng.random(300) < 0.4)),
    "gains and losses": (1000, lambda rng: rng.normal(0, 1, 300)),
}


@pytest.mark.parametrize("name", COLUMNS)
def test_a_change_of_unit(name):
    (factor, draw), rng = COLUMNS[name], np.random.default_rng(0)
    a, b = files({"x": draw(rng)}, {"x": factor * draw(rng)})
    message = "'x' is typically .* times as large in file B as in file A"
    with pytest.warns(gp.FusionWarning, match=message):
        gp.fuse(a, b, method="gower")
    with pytest.warns(gp.FusionWarning, match=message):
        assert gp.check_files(a, b).units["ratio"].item() == pytest.approx(1 / factor, rel=0.3)


def test_an_outcome_of_the_third_file():
    a, b, both = (frame.drop(columns="w") for frame in simulate(100))
    with pytest.warns(gp.FusionWarning, match="'spend' .* in the third file as in file A"):
        gp.check_files(a, b, both=both.assign(spend=both["spend"] * 1000))


@pytest.mark.parametrize("spread", [0.2, 1, 2.5])
def test_selection_on_the_column_is_no_change_of_unit(spread):
    rng = np.random.default_rng(1)
    for _ in range(50):
        z = rng.normal(size=300)
        x, in_a = np.exp(spread * z), rng.random(300) < expit(1.5 * z)
        assert unit_ratio(x[in_a], x[~in_a]) is None


def test_young_against_old_is_no_change_of_unit():
    ages = np.random.default_rng(2).integers(18, 90, 4000).astype(float)
    assert unit_ratio(ages[ages < 65], ages[ages >= 65]) is None
