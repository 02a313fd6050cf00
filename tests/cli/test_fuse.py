import inspect
import shlex
from pathlib import Path

import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.cli import fitting, reading

MATCH = "fuse a.csv b.csv -o out.csv --method mahalanobis --seed 1"


def python_fit(**options):
    a, b = gp.read_table("a.csv"), gp.read_table("b.csv")
    return gp.fuse(a, b, **{"method": "mahalanobis", "seed": 1, **options})


def assert_wrote(frame):
    gp.write_table(frame, "expected.csv")
    assert Path("out.csv").read_text() == Path("expected.csv").read_text()


def test_the_default_is_one_drawn_file_and_a_summary_on_stderr(gpdcm):
    result = gpdcm(f"{MATCH} --method lvm-mar --inference fast --starts 1 --latent-dim 1")
    assert (result.code, result.out) == (0, "")
    assert "Fusion by lvm-mar of 60 rows of A and 50 of B (seed 1)" in result.err
    fit = python_fit(method="lvm-mar", inference="fast", starts=1, latent_dim=1)
    assert_wrote(fit.impute(m=1)[0])


def test_imputations_are_stacked(gpdcm):
    assert gpdcm(f"{MATCH} --k 5 -m 3").code == 0
    written = gp.read_table("out.csv").set_index(["imputation", "source", "row"])
    for i, expected in enumerate(python_fit(k=5).impute(m=3), start=1):
        assert written.loc[i].index.tolist() == expected.index.tolist()
        assert written.loc[i].to_numpy().tolist() == expected.to_numpy().tolist()


def test_best_guesses_in_quiet(gpdcm):
    result = gpdcm(f"{MATCH} --k 5 --best-guess -q")
    assert (result.code, result.out, result.err) == (0, "", "")
    assert_wrote(python_fit(k=5).predict())


def test_every_keyword_has_a_flag():
    keywords = set(inspect.signature(gp.fuse).parameters) - {"a", "b", "both", "progress"}
    assert set(fitting.KEYWORDS) == keywords
    assert set(reading.OPTIONS) == set(inspect.signature(gp.read_table).parameters) - {"path"}


def test_options_about_columns_reach_fuse(gpdcm, example):
    a, b, _ = example
    a, b = a.assign(w=a["age"] / 50), b.assign(wt=b["age"] / 40)
    gp.write_table(a, "a.csv")
    gp.write_table(b.rename(columns={"age": "age, years"}), "b.csv")
    result = gpdcm(
        f"{MATCH} --common age --common log_population --types age=continuous --ignore party "
        "--weights a=w,b=wt --recode b:vote:Dole=1,Clinton=0 --recode tv_news_days:7= --rename",
        '"age, years=age"',
    )
    assert result.code == 0, result.err
    fit = python_fit(
        common=["age", "log_population"],
        types={"age": "continuous"},
        ignore=["party"],
        weights={"a": "w", "b": "wt"},
        recode={"b": {"vote": {"Dole": 1, "Clinton": 0}}, "tv_news_days": {7: None}},
        rename={"age, years": "age"},
    )
    assert_wrote(fit.impute(m=1)[0])


def test_a_reader_option_can_be_for_one_file(gpdcm, example):
    a, b, _ = example
    a.assign(note="привет").to_csv("a.csv", encoding="cp1251", sep=";", decimal=",", index=False)
    b.assign(income=b["income"].mask(b.index == 0, -8), city="Köln").to_csv("b.csv", index=False)
    result = gpdcm(f"{MATCH} --encoding a:cp1251 --decimal . --decimal a:, --missing -9,-8")
    assert result.code == 0, result.err
    written = gp.read_table("out.csv")
    assert (written["note"][0], written["city"][60]) == ("привет", "Köln")
    assert written["log_population"][:60].tolist() == a["log_population"].tolist()
    assert written["income"].min() > 0


def test_the_remedy_in_a_message_can_be_pasted(gpdcm, example):
    b = example[1]
    gp.write_table(b.assign(income=b["income"].mask(b.index == 0, float("inf"))), "b.csv")
    remedy = gpdcm(MATCH).err.partition("missing with ")[2].rstrip(".\n")
    assert gpdcm(MATCH, *shlex.split(remedy.replace("column", "income"))).code == 0


@pytest.mark.parametrize("name", ["age, years", "mother's age", 'Q1: "age"', "a"])
def test_a_remedy_can_be_pasted_whatever_the_column_is_called(gpdcm, example, name):
    a, b, _ = example
    a = a.assign(age=a["age"].mask(a.index == 0, 99999))
    gp.write_table(a.rename(columns={"age": name}), "a.csv")
    gp.write_table(b.rename(columns={"age": name}), "b.csv")
    remedy = gpdcm(f"{MATCH} -q").err.partition("pass ")[2].rstrip(".\n")
    result = gpdcm(f"{MATCH} -q", *shlex.split(remedy))
    assert (result.code, result.err) == (0, "")
    assert gp.read_table("out.csv")[name].max() < 100


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "sav", "dta"])
def test_identifiers_and_the_users_own_names_survive(gpdcm, example, ending):
    a, b, _ = example
    ids = [f"{i:03}" for i in range(60)] + [f"{10**18 + i}" for i in range(50)]
    own = {"source": "web", "row": "front", "imputation": "none"}
    a.assign(id=ids[:60], **own).to_csv("a.csv", index=False)
    b.assign(id=ids[60:]).to_csv("b.csv", index=False)
    assert gpdcm(f"{MATCH} -m 2 -o out.{ending}").code == 0
    written = gp.read_table(f"out.{ending}")
    assert written["id"].tolist() == ids * 2
    assert written.iloc[0][list(own)].to_dict() == own
    assert written.iloc[-1, :3].to_dict() == {
        "imputation_index": 2,
        "source_index": "b",
        "row_index": 49,
    }


def test_a_saved_fit_is_applied(gpdcm, example):
    latent = "--method lvm-mar --inference fast --starts 1 --latent-dim 1"
    assert gpdcm(f"{MATCH} {latent} --save fit.gpdcm --without-rows").code == 0
    result = gpdcm("apply fit.gpdcm b.csv -o new.csv --source b -m 2 --seed 4 --chunk-rows 40")
    assert (result.code, result.err) == (0, "Wrote new.csv: 50 rows x 2 imputations.\n")
    expected = gp.load("fit.gpdcm").impute(gp.read_table("b.csv"), source="b", m=2, seed=4)[1]
    written = gp.read_table("new.csv").query("imputation == 2").set_index("row")
    pd.testing.assert_frame_equal(
        written.iloc[:, 1:].rename_axis(None), expected, check_dtype=False
    )
    assert "overwrite the input" in gpdcm("apply fit.gpdcm b.csv -o fit.gpdcm --source b").err


def test_the_report_is_that_of_the_fit(gpdcm, monkeypatch):
    monkeypatch.setattr(gp.Fit, "report", lambda fit, path: Path(path).write_text(fit.method))
    assert gpdcm(f"{MATCH} --report page.html").code == 0
    assert Path("page.html").read_text() == "mahalanobis"
