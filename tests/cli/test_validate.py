"""``gpdcm validate``."""

import pandas as pd

import gpdcm_stan as gp


def test_it_prints_and_writes_what_python_gives(gpdcm, folder):
    a, b, _ = gp.example()
    fit = gp.fuse(a, b, method="mahalanobis", seed=1)
    fit.save("fit.gpdcm")
    done, result = gpdcm("validate fit.gpdcm -o verdicts.csv --plot tests.png"), gp.validate(fit)
    assert done.code == 0
    assert done.out.splitlines()[0] == repr(result).splitlines()[0]
    assert list(pd.read_csv("verdicts.csv")["verdict"]) == list(result.columns["verdict"])
    assert (folder / "tests.png").read_bytes().startswith(b"\x89PNG")


def test_strict_and_a_bad_figure(gpdcm, example):
    gp.fuse(example[0][:25], example[1][:25], method="gower", seed=1).save("fit.gpdcm")
    assert gpdcm("validate fit.gpdcm").code == 0
    assert gpdcm("validate fit.gpdcm --strict").code == 3
    refused = gpdcm("validate fit.gpdcm --plot tests.doc")
    assert (refused.code, refused.out) == (1, "")
    assert ".png" in refused.err
