"""On observed columns, results equal those of R's survey package on its api samples."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gpdcm_stan as gp
from tests.optional import missing

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.core.errors.FusionWarning")

DESIGNS = {
    "weights": {},
    "strata": {"strata": "stype"},
    "cluster": {"cluster": "dnum"},
    "two_stages": {"cluster": ["dnum", "snum"]},
    "nested": {"strata": "stratum", "cluster": "dnum"},
    "lonely": {"strata": "stratum", "cluster": "dnum"},
    "zeros": {"cluster": "dnum"},
    "jk1": {"replicates": "rw"},
    "jk1_mse": {"replicates": {"columns": "rw", "method": "jk1", "mse": True}},
    "jk1_adjusted": {"replicates": "rw"},
    "jkn": {"replicates": "rw"},
    "brr": {"replicates": "rw"},
    "fay": {"replicates": "rw"},
    "bootstrap": {"replicates": "rw:bootstrap"},
    "sdr": {"replicates": "rw"},
}
FORMULAS = {
    "gaussian": "api00 ~ ell + meals",
    "binomial": "I(api00 > 650) ~ ell",
    "poisson": "enroll ~ meals",
}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    found = shutil.which("Rscript")
    if not found or subprocess.run([found, "-e", "find.package('survey')"]).returncode:
        missing("The R package survey")
    folder = tmp_path_factory.mktemp("survey")
    subprocess.run([found, Path(__file__).with_name("survey_reference.R")], cwd=folder, check=True)
    return lambda name: pd.read_csv(folder / f"{name}.csv")


def summaries(frame, weights):
    api00, api99, enroll = (weights.to_numpy() @ frame[c] for c in ("api00", "api99", "enroll"))
    return {"mean": api00 / weights.sum(), "total": enroll, "ratio": api00 / api99}


@pytest.mark.parametrize("name", DESIGNS)
def test_means_totals_ratios_and_regressions(reference, name):
    rows, expected = reference(f"{name}_rows"), reference(name).set_index("what")
    design = {option: {"b": value} for option, value in DESIGNS[name].items()}
    other = rows[["meals", "ell"]].assign(y=np.sqrt(rows["ell"]))
    fit = gp.fuse(other, rows, weights={"b": "pw"}, method="gower", seed=1, **design)
    options = {"target": "b", "scale": "population", "m": 3}
    tables = [gp.pool(fit, summaries, **options)]
    tables += [gp.pool(fit, text, family=family, **options) for family, text in FORMULAS.items()]
    found = pd.concat(tables).set_axis(expected.index)
    # Versions of survey differ on the centre of a lonely cluster's total, unless it is 0.
    compared = (expected.index != "total") | (name != "lonely")
    assert_allclose(found["estimate"], expected["estimate"], rtol=1e-6)
    assert_allclose(found["std_error"][compared], expected["std_error"][compared], rtol=2e-5)
    assert_allclose(found["df"], expected["df"], rtol=1e-6)


def test_raked_weights(reference):
    raked, a, b = reference("raked"), reference("cluster_rows"), reference("strata_rows")
    totals = {"stype": {"E": 4421, "H": 755, "M": 1018}, "api99": raked["api99"][0]}
    assert_allclose(gp.calibrate(a, b, weights="pw", totals=totals).a["pw"], raked["pw"], rtol=1e-6)
