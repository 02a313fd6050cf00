"""The page stands alone, says what fits the method, and keeps labels as text."""

import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import gpdcm_stan as gp
from gpdcm_stan.checks import thinning
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.report.assumptions import assumptions, population
from gpdcm_stan.report.cells import cell_counts
from gpdcm_stan.report.evidence import donors_section, imputed_sections
from gpdcm_stan.report.markup import number
from gpdcm_stan.report.naming import Names
from tests.analysis.files import linear_fit, split, units
from tests.checks.test_drift import distorted
from tests.storage.files import LATENT, simulate

NAME, OUTCOME, LEVEL = "<b>$1_$2 年齢", "</td><u>R&D $^$", '"><em>\x0b$x$'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def figures(self):
        images = [link.partition(",")[2] for link in self.links if link.startswith("data:")]
        return ["".join(ElementTree.fromstring(base64.b64decode(i)).itertext()) for i in images]


def report_of(fit, folder):
    fit.report(folder / "report.html")
    return Page((folder / "report.html").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def latent():
    options = {"rename": {"age": NAME, "spend": OUTCOME}, "recode": {"rating": {"low": LEVEL}}}
    return gp.fuse(*simulate(60)[:2], weights="w", **options, **LATENT)


@pytest.fixture(scope="module")
def page(latent, tmp_path_factory):
    return report_of(latent, tmp_path_factory.mktemp("report"))


def test_the_page_asks_for_nothing_else(page):
    assert not page.tags & {"script", "link", "iframe", "object"}
    assert "url(" not in page.text
    assert all(link.startswith("data:") for link in page.links)
    assert len(page.figures()) == 6


def test_labels_stay_text(page, latent):
    for shown in (page, Page(latent._repr_html_())):
        assert not shown.tags & {"b", "u", "em"}
        assert NAME in shown.text
        assert OUTCOME in shown.text
    assert LEVEL in page.text
    validation, selection, differences, *_ = page.figures()
    assert NAME in differences
    assert OUTCOME in validation
    assert OUTCOME in selection


def test_the_page_has_the_figures_of_the_checks_and_bounds(page, latent):
    assert number(gp.check_fit(latent).columns.loc["visits", "imputed_mean"]) in page.text
    assert number(gp.bounds(latent, OUTCOME, "visits")["upper_x"].item()) in page.text


def test_a_matching_report_of_a_sample_of_the_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(thinning, "_MOST_ROWS", 16)
    a, b, _ = simulate(120)
    with pytest.warns(gp.FusionWarning, match="looks like a survey weight"):
        fit = gp.fuse(a[:40], b, method="gower", rename={"w": "wgt"}, seed=1)
    text = report_of(fit, tmp_path).text
    assert fit.warnings[0] in text
    assert "Donors used" in text
    assert "a random 120 of the 160 rows" in text
    assert "Population: 25% A and 75% B" in text
    assert "latent" not in text


def test_the_weighted_shares_of_a_sample_of_the_rows_sum_to_one(tmp_path, monkeypatch):
    monkeypatch.setattr(thinning, "_MOST_ROWS", 16)
    rng = np.random.default_rng(0)
    a, b = (
        pd.DataFrame({"x": rng.random(400), y: ["u", "v"] * 200, "w": rng.lognormal(0, 2, 400)})
        for y in ("y1", "y2")
    )
    gp.fuse(a, b, method="gower", weights="w", seed=1).report(tmp_path / "report.html")
    last = (tmp_path / "report.html").read_text(encoding="utf-8").rpartition("<tbody>")[2]
    limits = np.array(re.findall(r'"number">([\d.]+)<', last), float).reshape(4, 5)
    assert limits[:, 2].sum() == pytest.approx(1, abs=0.003)


@pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")
def test_tiny_files_with_outcomes_in_one_only(tmp_path):
    a, b, _ = simulate(4)
    fit = gp.fuse(a[["age", "spend"]], b[["age"]], method="mahalanobis")
    assert "no pair to bound" in report_of(fit, tmp_path).text


def test_chains_and_a_misfit_are_shown(latent, tmp_path):
    """The latent model on its own is the imputer of a fit in format 1."""
    record = record_of(latent)
    model = record.latent("The test")
    posterior = model.posterior
    wrong = replace(model, posterior=replace(posterior, direct=-1 - posterior.direct))
    chains = [{"quantity": "mean of visits", "r_hat": 1.57}]
    log = replace(record.log, inference="nuts", diagnostics=chains, decisions=[])
    text = report_of(gp.Fit(replace(record, imputer=wrong, log=log)), tmp_path).text
    assert "mean of visits1.57" in text
    assert "Warning: The model does not repeat the data well" in text
    assert "An earlier version made this fit" in text


def test_the_assumptions_fit_the_method(latent):
    a, b, both = simulate()
    plain = {"ignore": ["w", "height"], **LATENT}
    other = gp.fuse(a, b, both=both, method="lvm-mar", values_from="model", **plain)
    literal = gp.fuse(a, b, literal=True, **plain)
    stated = {"selected_on": ["spend"], "linked": [("spend", "visits")], "values_from": "donors"}
    declared = gp.fuse(a, b, method="lvm-nmar", **stated, **plain)
    fits = {"latent": latent, "other": other, "literal": literal, "declared": declared}
    said = {key: " ".join(np.ravel(list(assumptions(record_of(f))))) for key, f in fits.items()}
    expected = {
        "possibly curved": {"latent", "literal"},
        "a linear function": {"other"},
        "4 from similar rows": {"declared"},
        "predicts held-out rows best": {"latent"},
        "never seen together": {"latent", "literal", "declared"},
        "move alike": {"latent", "declared"},
        "unrelated, given": {"literal"},
        "40 of its rows": {"other"},
        "pairs in linked=": {"declared"},
        "accounts are weighed": {"latent"},
        "selected_on=['spend'] says": {"declared"},
        "'gpdcm-mar'": {"literal"},
        "does not depend on its outcomes": {"other"},
        "sampled in clusters": {"latent"},
        "Gaps": {"latent"},
    }
    assert {words: {key for key in fits if words in said[key]} for words in expected} == expected
    assert "weighted by w" in population(record_of(latent))[0]
    assert "unweighted" in population(record_of(other))[0]


def test_a_fit_without_rows_displays_but_has_no_report(latent, tmp_path):
    latent.save(tmp_path / "fit", rows=False)
    fit = gp.load(tmp_path / "fit")
    assert "60 rows of A" in fit._repr_html_()
    with pytest.raises(gp.InputError, match="rows=False"):
        fit.report(tmp_path / "report.html")
    assert [path.name for path in tmp_path.iterdir()] == ["fit"]


def test_a_missing_folder(latent, tmp_path):
    with pytest.raises(gp.InputError, match="no folder"):
        latent.report(tmp_path / "absent" / "report.html")


def test_donors_are_counted_by_row_where_labels_repeat():
    a, b = split(units(60, 1), 30)
    repeating = (frame.set_axis(np.arange(30) % 3) for frame in (a, b))
    fit, repeated = (gp.fuse(*files, method="gower", seed=1) for files in ((a, b), repeating))
    assert donors_section(repeated) == donors_section(fit)
    assert f">{fit.donors().loc['a', 'donor'].nunique()}<" in donors_section(fit)


@pytest.mark.parametrize(
    ("joint", "said"), [(12, "Only 12 of its rows"), (0, "never seen together")]
)
def test_only_rows_with_outcomes_of_both_files_count_as_seen_together(joint, said):
    third = units(40, 2).drop(columns="w")
    third.loc[joint:25, "y1"], third.loc[26:, "y2"] = np.nan, np.nan
    fit = linear_fit(*split(units(60, 1), 30), both=third)
    assert any(said in meaning for _, meaning in assumptions(record_of(fit)))


def test_the_page_says_what_the_fit_decided(page, latent):
    decisions = record_of(latent).log.decisions
    assert len(decisions) == 3
    assert [page.text.count(line) for line in decisions] == [1, 1, 1]


def test_the_page_opens_with_a_verdict_in_the_files_own_labels(tmp_path):
    a, b = split(units(600, 1), 300)
    a.iloc[:17, a.columns.get_loc("y1")] = np.nan
    pyreadstat.write_sav(a, str(tmp_path / "a.sav"), column_labels={"y1": "Monthly <spend>"})
    record = record_of(gp.fuse(gp.read_table(tmp_path / "a.sav"), b, method="gower", k=9, seed=1))

    def opening(imputer):
        gp.Fit(replace(record, imputer=imputer)).report(tmp_path / "report.html")
        html = (tmp_path / "report.html").read_text(encoding="utf-8")
        assert "<table" not in html.partition("<details")[0]
        assert " open" not in "".join(re.findall("<details[^>]*>", html))
        return Page(html.partition("<details")[0]).text

    good = opening(record.imputer)
    assert "passed its tests." in good
    assert "600 cells that are estimates" in good
    assert "own gaps were filled: 17." in good
    bad = opening(distorted(record.imputer, 3, shift=0.6))
    assert "1 of 2 imputed columns is doubtful" in bad
    assert "What is doubtfulMonthly <spend> [y1]. The imputed mean is" in bad


def test_an_option_to_paste_keeps_the_names_that_labels_replace_in_prose(tmp_path):
    a, b = split(units(40, 1), 20)
    pyreadstat.write_sav(a, str(tmp_path / "a.sav"), column_labels={"y1": "Spend"})
    fit = gp.fuse(gp.read_table(tmp_path / "a.sav"), b, method="gower")
    said = Names(record_of(fit).files.schema).within("For 'y1', pass recode={'y1': {9: None}}.")
    assert said == "For “Spend [y1]”, pass recode={'y1': {9: None}}."


def test_own_gaps_are_compared_apart_from_the_other_files_cells():
    a, b = split(units(900, 1), 450)
    a.loc[(a["x1"] > 0.5) & (a.index % 2 == 0), "y1"] = np.nan
    fit = gp.fuse(a, b, method="mahalanobis", seed=1)
    drawn = pd.concat(fit.impute(m=5))["y1"]
    gaps = drawn.loc["a"].loc[a.index[a["y1"].isna()]]
    sections = imputed_sections(
        record_of(fit), cell_counts(fit), Names(record_of(fit).files.schema)
    )
    assert gaps.mean() > drawn.loc["b"].mean() + 0.2
    assert number(drawn.loc["b"].mean()) in sections["Imputed across files"]
    assert number(gaps.mean()) in sections["The files' own gaps"]
    assert list(cell_counts(fit).loc["y1"]) == [a["y1"].count(), 450, a["y1"].isna().sum(), 0]
