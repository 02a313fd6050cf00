import numpy as np
import pandas as pd
import pytest

from gpdcm_stan.cli import main
from tests.analysis.test_survey_design import files, total_error


def test_from_raking_to_totals_on_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, frame in zip("ab", files(), strict=True):
        frame.assign(sex=np.resize(["F", "F", "M"], len(frame))).to_csv(f"{name}.csv", index=False)
    for command in (
        "calibrate a.csv b.csv --weights w --totals sex:F=520,M=480 --out-a a2.csv --out-b b2.csv",
        "fuse a2.csv b2.csv -o out.csv --save fit.gpdcm --method gower --weights w --strata b=area "
        "--cluster b=home",
        "pool fit.gpdcm --total y,sex --mean y --ratio y/x --target b -m 2 -o totals.csv",
        "pool fit.gpdcm y~1 --target b -m 2 -o mean.csv",
    ):
        assert main(command.split()) == 0
    printed = capsys.readouterr().out
    assert "effective_rows" in printed
    assert "Design: 60 clusters in 10 strata" in printed
    b, found = pd.read_csv("b2.csv"), pd.read_csv("totals.csv", index_col="term")
    assert found["estimate"]["total of sex=F"] == pytest.approx(520)
    assert found["estimate"]["y/x"] == pytest.approx(b["w"] @ b["y"] / (b["w"] @ b["x"]))
    assert found["std_error"]["total of y"] == pytest.approx(total_error(b))
    by_formula = pd.read_csv("mean.csv")["std_error"].item()
    assert found["std_error"]["mean of y"] == pytest.approx(by_formula, rel=1e-4)
    assert main(["pool", "fit.gpdcm"]) == 1
    assert "Give either a formula" in capsys.readouterr().err
