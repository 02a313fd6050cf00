"""Fits that were saved in each version of the format still give what they gave then."""

import json
import re
import zipfile

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import gpdcm_stan as gp
from gpdcm_stan.core.notices import collected_warnings
from gpdcm_stan.storage.fields import RECORDS
from gpdcm_stan.storage.versions import VERSION
from tests.storage.make_saved import FOLDER, SAVED, results

FITS = [(version, name) for version in range(1, VERSION + 1) for name in SAVED[version]]


def path_of(version, name):
    return FOLDER / f"format-{version}-{name}.gpdcm"


@pytest.mark.filterwarnings("ignore:.*an earlier default method")
@pytest.mark.parametrize(("version", "name"), FITS)
def test_an_earlier_fit_gives_its_results(version, name):
    path = path_of(version, name)
    found = results(name, gp.load(path))
    for result, expected in json.loads(path.with_suffix(".json").read_text()).items():
        assert_frame_equal(pd.DataFrame(found[result]), pd.DataFrame(expected), rtol=1e-7)


@pytest.mark.parametrize(("version", "name"), FITS)
def test_only_the_earlier_default_method_warns_on_loading(version, name):
    with collected_warnings() as warnings:
        gp.load(path_of(version, name))
    advised = ["Fitting again is advised" in warning for warning in warnings]
    assert advised == ([True] if (version, name) == (1, "latent") else [])


def test_the_saved_fits_hold_every_kind_of_record():
    """Only the chains' trace is left out, since no result depends on it."""
    tags = {"trace"}
    for name in SAVED[VERSION]:
        with zipfile.ZipFile(path_of(VERSION, name)) as archive:
            tags |= set(re.findall(r'"type": ?"(\w+)"', archive.read("fit.json").decode()))
    assert set(RECORDS) - tags == set()
