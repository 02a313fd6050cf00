"""A codebook's way from the input to the output, as pyreadstat and pandas read it back."""

import datetime as dt

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import gpdcm_stan as gp
from gpdcm_stan.cli import main
from gpdcm_stan.core.errors import FusionWarning, InputError
from tests.data.files import quietly

pytestmark = pytest.mark.filterwarnings("error::gpdcm_stan.core.errors.FusionWarning")

ROWS = 40
VALUES = {
    "owner": {0: "No", 1: "Yes"},
    "region": {11: "North", 24: "South", 35: "East", 99: "Refused"},
    "trust": {0: "None", 10: "Complete"},
}
DECLARED = {
    "variable_value_labels": VALUES,
    "column_labels": {"trust": "Trust in parliament", "pay": "Pay per h\u00f6ur"},
    "missing_ranges": {"region": [99], "pay": [{"lo": -9, "hi": -1}]},
    "variable_measure": {"region": "nominal", "trust": "ordinal", "pay": "scale"},
    "variable_format": {"region": "F2.0", "pay": "COMMA9.1"},
    "variable_display_width": {"pay": 14},
}
PARTS = ("variable_value_labels", "column_names_to_labels", "missing_ranges", "variable_measure")
PARTS += ("original_variable_types", "variable_display_width")


@pytest.fixture(autouse=True)
def a(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    pd.DataFrame({"x": rng.normal(size=ROWS), "y": rng.normal(size=ROWS)}).to_csv("b.csv")
    cycles = {"owner": [0, 1], "region": [11, 24, 35, 99], "trust": range(11)}
    cycles["pay"] = [-8, -9, np.nan, 12.5, 20, 31.5, 44]
    a = pd.DataFrame({name: np.resize(own, ROWS) for name, own in cycles.items()}, dtype=float)
    a["x"] = rng.normal(size=ROWS)
    pyreadstat.write_sav(a, "a.sav", **DECLARED)
    return a


def spss(path):
    return pyreadstat.read_sav(path, user_missing=True)


def assert_same_codebook(path, names=("owner", "region", "trust", "pay")):
    before, after = spss("a.sav")[1], spss(path)[1]
    for part in PARTS:
        for name in names:
            assert getattr(after, part).get(name) == getattr(before, part).get(name), (part, name)


def fused(a="a.sav", b="b.csv", **options):
    return gp.fuse(gp.read_table(a), gp.read_table(b), method="gower", seed=1, **options)


@pytest.mark.parametrize("through", [None, "between.parquet"])
def test_a_file_comes_back_as_it_was(a, through):
    frame = gp.read_table("a.sav")
    if through:
        gp.write_table(frame, through)
        frame = gp.read_table(through)
    gp.write_table(frame, "out.sav")
    pd.testing.assert_frame_equal(spss("out.sav")[0], a)
    assert_same_codebook("out.sav")


def test_imputed_cells_have_the_files_codes_and_carried_ones_their_missing_codes(a):
    fused(ignore=["pay"]).save("fit.gpdcm")
    gp.write_table(gp.load("fit.gpdcm").impute(m=1)[0], "out.sav")
    out = spss("out.sav")[0]
    assert_same_codebook("out.sav")
    assert set(out.region) == {11, 24, 35}
    assert (out.region[:ROWS] == a.region)[a.region != 99].all()
    np.testing.assert_array_equal(out.pay, [*a.pay, *[np.nan] * ROWS])


def test_the_command_line_and_apply_to_bare_codes(a):
    words = ["--method", "gower", "--save", "fit.gpdcm", "-m", "2", "--quiet"]
    assert main(["fuse", "a.sav", "b.csv", "-o", "out.sav", *words]) == 0
    assert_same_codebook("out.sav")
    a.to_csv("new.csv", index=False)
    gp.apply(gp.load("fit.gpdcm"), "new.csv", "new.sav", source="a", chunk_rows=7)
    new = spss("new.sav")[0]
    assert_same_codebook("new.sav")
    assert (new.region == a.region)[a.region != 99].all()
    assert set(new.region) == {11, 24, 35}
    assert new.pay.min() > 0


def test_a_renamed_or_recoded_column(a):
    recode = {"area": {"East": "Orient"}, "trust": {0: 1}}
    gp.write_table(fused(rename={"region": "area"}, recode=recode).impute(m=1)[0], "out.sav")
    about = spss("out.sav")[1]
    assert about.variable_value_labels["area"] == VALUES["region"] | {35: "Orient"}
    assert "trust" not in about.variable_value_labels
    assert about.column_names_to_labels["trust"] == "Trust in parliament"
    gp.write_table(gp.read_table("a.sav").rename(columns={"owner": "owns"}), "out.sav")
    assert (spss("out.sav")[0].owns == a.owner).all()


def test_stata_gets_the_codes_and_what_it_lacks_is_named(a):
    with pytest.warns(FusionWarning, match="cannot declare.*no measure.*99 is written as .a"):
        gp.write_table(gp.read_table("a.sav"), "out.dta")
    out, about = pyreadstat.read_dta("out.dta", user_missing=True)
    assert out.region[:4].tolist() == [11, 24, 35, "a"]
    assert about.variable_value_labels == VALUES | {"region": VALUES["region"] | {"a": "Refused"}}
    assert about.original_variable_types["pay"] == "%9.1fc"
    assert pd.read_stata("out.dta").owner[:2].tolist() == ["No", "Yes"]


def test_statas_own_codebook_comes_back():
    table = pd.DataFrame({"v": [5.0, "b", 7.0, np.nan], "day": [21915.0] * 4, "month": [720.0] * 4})
    formats = {"v": "%8.0g", "day": "%tdCCYY-NN-DD", "month": "%tm"}
    values = {"v": {5: "five", 7: "seven", "b": "Refused"}}
    pyreadstat.write_dta(
        table, "a.dta", variable_value_labels=values, missing_user_values={"v": ["b"]},
        variable_format=formats,
    )  # fmt: skip
    gp.write_table(gp.read_table("a.dta"), "out.dta")
    out, about = pyreadstat.read_dta("out.dta", user_missing=True, disable_datetime_conversion=True)
    assert out.fillna(0).to_numpy().tolist() == table.fillna(0).to_numpy().tolist()
    assert (about.variable_value_labels, about.original_variable_types) == (values, formats)
    with pytest.warns(FusionWarning, match=r"no missing values .a to .z.*format \('month'\)"):
        gp.write_table(gp.read_table("a.dta"), "out.sav")
    assert spss("out.sav")[0].day[0] == dt.date(2020, 1, 1)


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_format_without_a_codebook_says_so(name):
    with pytest.warns(FusionWarning, match=r"in place of their codes \('owner', 'region'\)"):
        gp.write_table(gp.read_table("a.sav"), name)


def test_missing_codes_are_not_put_into_other_rows(a):
    frame = gp.read_table("a.sav")[::-1].reset_index(drop=True)
    with pytest.warns(FusionWarning, match="rows have changed"):
        gp.write_table(frame, "out.sav")
    assert not (spss("out.sav")[0].region == 99).any()


def test_a_real_value_is_not_declared_missing():
    pd.read_csv("b.csv").assign(pay=np.resize([-4, 15, 22, 30, 45], ROWS)).to_csv(
        "b.csv", index=False
    )
    with pytest.warns(FusionWarning) as caught:
        fit = fused()
    assert "which file A declares missing" in str(caught[0].message)
    with pytest.warns(FusionWarning, match="also a real value"):
        gp.write_table(fit.impute(m=1)[0], "out.sav")
    assert pyreadstat.read_sav("out.sav")[0].pay.notna().all()


def both_have(in_a, in_b, labels_a, labels_b=None, measure="unknown", **options):
    for name, cells, labels in (("a", in_a, labels_a), ("b", in_b, labels_b)):
        table = pd.DataFrame({"v": np.resize(cells, ROWS), f"y{name}": np.sin(np.arange(ROWS))})
        about = {"variable_value_labels": {"v": labels}, "variable_measure": {"v": measure}}
        pyreadstat.write_sav(table, f"{name}.sav", **(about if labels else {}))
    return fused("a.sav", "b.sav", **options)


SCHOOL = {1: "Primary", 2: "Secondary", 3: "Tertiary"}


@pytest.mark.parametrize(
    ("labels", "measure", "kind"),
    [
        ({1: "one"}, "nominal", "categorical"),
        ({1: "one"}, "ordinal", "ordinal"),
        ({1: "one"}, "scale", "count"),
        (SCHOOL, "nominal", "categorical"),
        (SCHOOL, "scale", "ordinal"),
    ],
)
def test_the_measure_level_decides_unless_types_does(labels, measure, kind):
    arguments = ([1, 2, 3], [1, 2, 3], labels, labels, measure)
    assert both_have(*arguments).columns.type["v"] == kind
    assert both_have(*arguments, types={"v": "continuous"}).columns.type["v"] == "continuous"


def test_amounts_that_are_declared_nominal_stay_amounts():
    with pytest.warns(FusionWarning, match="declared nominal, but"):
        fit = both_have(np.arange(ROWS) ** 1.5, np.arange(ROWS) ** 1.49, {0: "x"}, None, "nominal")
    assert fit.columns.type["v"] == "continuous"


@pytest.mark.parametrize(
    ("labels", "codes", "expected"),
    [
        (SCHOOL, [3, 1], ["Tertiary", "Primary"]),
        ({1: "No", 2: "Yes"}, [1, 2], ["No", "Yes"]),
        ({1: "No", 2: "Yes"}, [1, 0], ["Yes", "No"]),
        ({"m": "Man", "w": "Woman"}, ["w", "m"], ["Woman", "Man"]),
        ({1: "18-34", 2: "35-64", 3: "65+"}, [2, 1, 3], ["35-64", "18-34", "65+"]),
        ({1: "18-34", 2: "35-64", 3: "65+"}, [40, 20, 70], ["35-64", "18-34", "65+"]),
    ],
)
def test_labels_meet_bare_values(labels, codes, expected):
    fit = quietly(both_have, list(labels), codes, labels)
    assert fit.predict().loc["b", "v"][: len(codes)].tolist() == expected
    new = fit.predict(pd.DataFrame({"v": codes}), source="b")
    assert new.v.tolist() == expected


def test_codes_of_another_codebook_are_refused():
    with pytest.raises(InputError, match="Say which is which"):
        both_have([1, 2, 3], [0, 1, 2], SCHOOL)


def test_a_stray_code_keeps_its_number():
    with pytest.warns(FusionWarning, match="codes without a label: 7"):
        fit = both_have([1, 2, 3], [1, 2, 3] * 3 + [7], SCHOOL)
    gp.write_table(fit.predict(), "out.sav")
    out, about = spss("out.sav")
    assert (set(out.v), about.variable_value_labels["v"]) == ({1, 2, 3, 7}, SCHOOL)


@pytest.mark.parametrize("in_b", [VALUES["trust"], None])
def test_a_scale_stays_one_though_a_file_has_only_its_labelled_ends(in_b):
    fit = both_have([0, 10], range(11), VALUES["trust"], in_b)
    assert fit.predict().loc["a", "v"][:2].tolist() == [0, 10]
    assert fit.predict(gp.read_table("a.sav"), source="a").v[:2].tolist() == [0, 10]


def test_two_codebooks_are_joined_by_label():
    other = {1: "Secondary", 2: "Primary", 3: "None", 8: "Other"}
    with pytest.warns(FusionWarning) as caught:
        fit = both_have([1, 2, 3], [1, 2, 3, 8], SCHOOL, other)
    assert "written with the codes of file A" in str(caught[0].message)
    with pytest.warns(FusionWarning, match="'None' gets the new code 9"):
        gp.write_table(fit.predict(), "out.sav")
    assert spss("out.sav")[0].v[ROWS:][:4].tolist() == [2, 1, 9, 8]


def test_a_reversed_scale_is_noticed():
    with pytest.warns(FusionWarning, match="codes 'Complete' as 10 in file A, but as 0"):
        both_have(range(11), range(11), VALUES["trust"], {0: "Complete", 10: "None"})


def test_durations_do_not_wrap():
    seconds = pd.DataFrame({"long": [3600.0, 90_000, -60], "short": [3600.0, 0, np.nan]})
    formats = {"long": "DTIME11", "short": "TIME5"}
    pyreadstat.write_sav(seconds, "a.sav", variable_format=formats)
    frame = gp.read_table("a.sav")
    assert frame.long.dt.total_seconds().tolist() == [3600, 90_000, -60]
    assert frame.short[0] == dt.time(1)
    gp.write_table(frame, "out.sav")
    out, about = pyreadstat.read_sav("out.sav", disable_datetime_conversion=True)
    pd.testing.assert_frame_equal(out, seconds)
    assert about.original_variable_types == formats


def test_a_letter_keeps_its_label_when_its_cells_are_imputed():
    table = pd.DataFrame({"x": np.sin(np.arange(ROWS)), "v": [5, "b", 7, 5] * (ROWS // 4)})
    values = {"v": {5: "five", 7: "seven", "b": "Refused"}}
    pyreadstat.write_dta(
        table, "a.dta", variable_value_labels=values, missing_user_values={"v": ["b"]}
    )
    gp.write_table(fused("a.dta").impute(m=1)[0], "out.dta")
    out, about = pyreadstat.read_dta("out.dta", user_missing=True)
    assert (set(out.v), about.variable_value_labels) == ({5, 7}, values)


def test_years_are_no_codes_though_labels_of_bands_were_left_on_them():
    bands = {1: "18-34", 2: "35-64", 3: "65+"}
    fit = quietly(both_have, [1, 2, 3], [40, 20, 70], bands, bands)
    assert fit.predict().loc["b", "v"][:3].tolist() == ["35-64", "18-34", "65+"]


def test_text_keeps_its_declared_width():
    pyreadstat.write_sav(pd.DataFrame({"town": ["Bern", "Z\u00fcrich", "x" * 20]}), "a.sav")
    gp.write_table(gp.read_table("a.sav")[1::-1], "out.sav")
    out, about = spss("out.sav")
    assert out.town.tolist() == ["Z\u00fcrich", "Bern"]
    assert about.original_variable_types == spss("a.sav")[1].original_variable_types
