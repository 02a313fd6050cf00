"""SPSS, Stata, SAS and R files, written by other programs than ours."""

import shutil
import subprocess

import pandas as pd
import pyreadstat
import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.io import read_table
from tests.io.values import cells, table
from tests.optional import missing


@pytest.fixture
def spss(tmp_path):
    def save(values, labels, **about):
        path = tmp_path / "survey.sav"
        about = {key: {"x": value} for key, value in about.items()}
        frame = pd.DataFrame({"x": values})
        pyreadstat.write_sav(frame, str(path), variable_value_labels={"x": labels}, **about)
        return path

    return save


def test_spss_labels_order_and_missing_codes(spss):
    path = spss(
        [3.0, 1, 9, 98],
        {3: "high", 1: "low", 2: "mid", 9: "refused"},
        missing_ranges=[9, {"lo": 97, "hi": 99}],
        variable_measure="ordinal",
    )
    x = read_table(path).x
    assert x.dtype == pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
    assert cells(x) == ["high", "low", None, None]


def test_a_partly_labelled_scale_stays_numbers(spss):
    assert cells(read_table(spss([0.0, 4, 10], {0: "left", 10: "right"})).x) == [0, 4, 10]


def test_an_undeclared_missing_code_is_reported_and_can_be_named(spss):
    path = spss([30.0, 99], {99: "Refused"})
    with pytest.warns(FusionWarning, match="99 is labelled 'Refused'"):
        assert cells(read_table(path).x) == [30, 99]
    for code in ("Refused", 99):
        assert cells(read_table(path, missing=[code]).x) == [30, None]


def test_a_missing_code_given_as_a_float_removes_its_level(spss):
    x = read_table(spss([1.0, 9], {1: "yes", 9: "Refused"}), missing=[9.0]).x
    assert (cells(x), list(x.cat.categories)) == (["yes", None], ["yes"])


@pytest.mark.parametrize(("writer", "name"), [("to_stata", "s.dta"), ("to_parquet", "s.parquet")])
def test_a_missing_code_stored_in_single_precision(tmp_path, writer, name):
    getattr(pd.DataFrame({"x": [99.9, 1.5]}, dtype="float32"), writer)(tmp_path / name)
    assert cells(read_table(tmp_path / name, missing=[99.9]).x) == [None, 1.5]


def test_codes_that_share_a_label_stay_apart(spss):
    assert cells(read_table(spss([1.0, 2], {1: "x", 2: "x"})).x) == ["x (1)", "x (2)"]


def test_labelled_text(spss):
    path = spss(["m", "f", "z", ""], {"m": "male", "f": "female"}, missing_ranges=["z"])
    assert cells(read_table(path).x) == ["male", "female", None, None]


def test_the_text_option_spells_numbers(spss):
    assert cells(read_table(spss([7.0, None], {}), text=["x"]).x) == ["7", None]


def test_stata_labels_and_lettered_missing_values(tmp_path):
    pyreadstat.write_dta(
        pd.DataFrame({"x": [2, 1, "a"], "n": [5, "a", 7]}),
        str(tmp_path / "s.dta"),
        variable_value_labels={"x": {1: "no", 2: "yes", "a": "refused"}},
        missing_user_values={"x": ["a"], "n": ["a"]},
    )
    frame = read_table(tmp_path / "s.dta")
    assert table(frame) == {"x": ["yes", "no", None], "n": [5, None, 7]}
    assert (list(frame.x.cat.categories), frame.n.dtype) == (["no", "yes"], float)


def test_sas_transport(tmp_path):
    frame = pd.DataFrame({"id": ["007", ""], "x": [1.5, None]})
    pyreadstat.write_xport(frame, str(tmp_path / "s.xpt"))
    assert table(read_table(tmp_path / "s.xpt")) == {"id": ["007", None], "x": [1.5, None]}


R_SAMPLES = """
d <- data.frame(
  size = factor(c("big", "small", NA), levels = c("small", "mid", "big"), ordered = TRUE),
  n = c(1L, NA, 3L), x = c(0.5, NA, 2), land = c("NA", NA, "Zo\\u00eb"), ok = c(TRUE, NA, FALSE),
  day = as.Date(c("2024-01-02", NA, "1969-12-31")), count = 1:3,
  at = as.POSIXct(c("2024-01-02 10:00", NA, NA), tz = "Asia/Tokyo"))
d$z <- scale(1:3)
d$kind <- addNA(factor(c("p", NA, "NA")))
d$vote <- structure(c(2, 9, 1), labels = c(no = 1, yes = 2, refused = 9), na_values = 9,
  class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double"))
class(d) <- c("tbl_df", "tbl", "data.frame")
saveRDS(d, "tibble.rds")
saveRDS(data.frame(x = 1:2, row.names = c("p", "q")), "named.rds", compress = "xz")
saveRDS(list(1, 2), "list.rds")
saveRDS(data.frame(x = 1:2, y = I(matrix(1:4, 2))), "matrix.rds")
"""


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    if not shutil.which("Rscript"):
        missing("R")
    folder = tmp_path_factory.mktemp("rds")
    (folder / "samples.R").write_text(R_SAMPLES)
    subprocess.run(["Rscript", "--vanilla", "samples.R"], cwd=folder, check=True)
    return folder


def test_rds_types(from_r):
    frame = read_table(from_r / "tibble.rds")
    assert table(frame) == {
        "size": ["big", "small", None],
        "n": [1, None, 3],
        "x": [0.5, None, 2],
        "land": ["NA", None, "Zoë"],
        "ok": [True, None, False],
        "day": ["2024-01-02", None, "1969-12-31"],
        "count": [1, 2, 3],
        "at": [pd.Timestamp("2024-01-02 10:00", tz="Asia/Tokyo"), None, None],
        "z": [-1, 0, 1],
        "kind": ["p", None, "NA"],
        "vote": ["yes", None, "no"],
    }
    assert frame["size"].dtype == pd.CategoricalDtype(["small", "mid", "big"], ordered=True)
    assert list(frame.index) == [0, 1, 2]


def test_rds_row_names(from_r):
    assert read_table(from_r / "named.rds").x.to_dict() == {"p": 1, "q": 2}


@pytest.mark.parametrize(("name", "message"), [("list", "no data frame"), ("matrix", "'y' is a")])
def test_rds_that_is_no_plain_table(from_r, name, message):
    with pytest.raises(InputError, match=message):
        read_table(from_r / f"{name}.rds")
