"""Workspaces, data.tables and SAS files, as R itself writes them."""

import shutil
import subprocess
import zipfile

import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.io import read_table
from tests.io.values import table
from tests.optional import missing

SCRIPT = """
if (!all(c("data.table", "haven") %in% .packages(TRUE))) quit(status = 9)
people <- data.frame(id = c("007", "008", "009"), sex = c("F", NA, "M"), pay = c(1.5, NA, 3))
other <- people
fit <- lm(pay ~ 1, people)
helper <- function(x) x + 1
save(people, file = "one.RData")
save(people, file = "xz.rda", compress = "xz", version = 2)
save(people, file = "plain.RData", compress = FALSE)
save(fit, helper, people, file = "session.RData")
save(people, other, file = "two.RData")
save(fit, file = "none.RData")
keyed <- data.table::data.table(people, key = "id")
data.table::setindex(keyed, sex)
saveRDS(keyed, "keyed.rds")
save(keyed, file = "keyed.RData")
data.table::fwrite(keyed, "fwrite.csv.gz")
suppressWarnings(haven::write_sas(people, "people.sas7bdat"))
"""
PEOPLE = {"id": ["007", "008", "009"], "sex": ["F", None, "M"], "pay": [1.5, None, 3]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not shutil.which("Rscript"):
        missing("R")
    folder = tmp_path_factory.mktemp("r")
    (folder / "write.R").write_text(SCRIPT)
    done = subprocess.run(["Rscript", "write.R"], cwd=folder, capture_output=True, text=True)
    if done.returncode == 9:
        missing("The R package data.table or haven")
    assert done.returncode == 0, done.stderr
    with zipfile.ZipFile(folder / "workspace.zip", "w") as archive:
        archive.write(folder / "one.RData", "one.RData")
    return folder


@pytest.mark.parametrize(
    "name",
    [
        *("one.RData", "xz.rda", "plain.RData", "workspace.zip"),
        *("keyed.rds", "keyed.RData", "fwrite.csv.gz", "people.sas7bdat"),
    ],
)
def test_the_table_comes_back(folder, name):
    assert table(read_table(folder / name)) == PEOPLE


def test_other_objects_are_passed_over(folder):
    with pytest.warns(FusionWarning, match="only the data frame 'people'"):
        assert table(read_table(folder / "session.RData")) == PEOPLE


@pytest.mark.parametrize(
    ("name", "message"), [("two", r"several data frames \(people, other\)"), ("none", "no data")]
)
def test_a_workspace_needs_one_data_frame(folder, name, message):
    with pytest.raises(InputError, match=message):
        read_table(folder / f"{name}.RData")
