"""Where values come from, why the files differ and how they are linked, from the command line."""

import shlex

import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.cli import flag_types
from gpdcm_stan.cli.wording import with_flags

FUSE = "fuse a.csv b.csv -o out.csv --method lvm-nmar --inference fast --starts 1 --seed 1"


def test_the_flags_reach_the_fused_file_and_the_saved_fit(gpdcm, example):
    flags = "--values-from donors --selected-on tv_news_days --linked tv_news_days:income=-0.6"
    done = gpdcm(f"{FUSE} {flags} -m 10 --save fit")
    assert done.code == 0
    assert "the files differ by 'tv_news_days'" in done.err
    fused = pd.read_csv("out.csv")
    assert fused.tv_news_days.corr(fused.income, "spearman") == pytest.approx(-0.6, abs=0.06)
    assert set(fused.income) <= set(example[1].income)
    assert gp.load("fit").selection.loc["tv_news_days", "probability"] == 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--selected-on common --selected-on age", "or else columns"),
        ("--selected-on incom", "'income'"),
        ("--linked age:income", "--linked pairs 'age' with 'income'"),
        ("--linked tv_news_days:income=2", "between -1 and 1"),
        ("--literal --values-from donors", "--values-from has no effect with --literal"),
    ],
)
def test_a_mistake_is_named(gpdcm, flags, cause):
    done = gpdcm(f"{FUSE} {flags}")
    assert done.code == 1
    assert cause in done.err


@pytest.mark.parametrize("pair", [("faith", "prayer"), ("Q1: it's", "a=b, c")])
def test_an_offered_link_can_be_pasted(pair):
    flag, value = shlex.split(with_flags(f"linked={{{pair!r}: -0.6}}"))
    assert (flag, flag_types.links(value)) == ("--linked", [[*pair, -0.6]])
