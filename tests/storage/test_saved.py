"""Fits that were saved in each version of the format still give what they gave then."""

import json

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import gpdcm_stan as gp
from gpdcm_stan.storage.versions import VERSION
from tests.storage.make_saved import FOLDER, results


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.parametrize("name", ["latent", "matching"])
def test_an_earlier_fit_gives_its_results(version, name):
    path = FOLDER / f"format-{version}-{name}.gpdcm"
    found = results(gp.load(path))
    for result, expected in json.loads(path.with_suffix(".json").read_text()).items():
        assert_frame_equal(pd.DataFrame(found[result]), pd.DataFrame(expected), rtol=1e-7)
