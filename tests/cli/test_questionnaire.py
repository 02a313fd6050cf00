"""Skips, rules, households and marks from the command line."""

import shlex

import pandas as pd
import pytest

import gpdcm_stan as gp
from tests.logic.files import LOGIC, assert_logical, halves, population

FUSE = "fuse a.csv b.csv --method gower --seed 1 --group hhid"
FLAGS = [
    *(word for pair in LOGIC["universe"].items() for word in ("--universe", ":".join(pair))),
    *(word for rule in LOGIC["rules"] for word in ("--rules", rule)),
]


@pytest.fixture(autouse=True)
def files(folder):
    a, b = halves(population())
    a = a.assign(tv=a.tv.mask(a.index % 9 == 0))
    gp.write_table(a, "a.csv")
    gp.write_table(b.reset_index(drop=True), "b.csv")
    return a, b


def test_the_logic_holds_in_the_file_and_through_apply(gpdcm):
    assert gpdcm(f"{FUSE} -o out.csv --save fit", *FLAGS).code == 0
    assert gpdcm("apply fit a.csv -o new.csv --source a --chunk-rows 50").code == 0
    for path in ("out.csv", "new.csv"):
        assert_logical(pd.read_csv(path))


def test_the_offered_flags_can_be_pasted(gpdcm):
    [warning] = [x for x in gpdcm(f"{FUSE} -o out.csv -q").err.splitlines() if "explain" in x]
    pasted = shlex.split(warning.split(" pass ")[1].removesuffix("."))
    assert "explain" not in gpdcm(f"{FUSE} -o out.csv", *pasted).err
    done = pd.read_csv("out.csv")
    assert done.cigarettes.notna().equals(done.smokes.isin(["yes"]))


def test_one_file_alone_has_its_rows_of_the_whole(gpdcm):
    gpdcm(f"{FUSE} -o whole.csv", *FLAGS)
    gpdcm(f"{FUSE} -o b_only.csv --only b", *FLAGS)
    whole = pd.read_csv("whole.csv").query("source == 'b'").reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_csv("b_only.csv"), whole)


def test_marks_and_own_gaps(gpdcm, files):
    gpdcm(f"{FUSE} -o filled.csv --only a --marks", *FLAGS)
    gpdcm(f"{FUSE} -o kept.csv --only a --marks --no-fill-gaps", *FLAGS)
    filled, kept, gaps = pd.read_csv("filled.csv"), pd.read_csv("kept.csv"), files[0].tv.isna()
    assert filled.tv_imputed.tolist() == kept.tv.isna().tolist() == gaps.tolist()
    assert not kept.tv_imputed.any()
    assert kept.food_imputed.all()
