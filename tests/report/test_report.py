"""The page stands alone, says what fits the method, and keeps labels as text."""

import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.checks import thinning
from gpdcm_stan.fit import parts_of
from gpdcm_stan.report.assumptions import assumptions, population
from gpdcm_stan.report.evidence import donors_section
from gpdcm_stan.report.markup import number
from tests.analysis.files import linear_fit, split, units
from tests.storage.files import LATENT, simulate

NAME, OUTCOME, LEVEL = "<b>$1_$2 年齢", "</td><u>R&D $^$", '"><em>\x0b$x$'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.ids, self.text = set(), [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.ids += [value for name, value in attributes if name == "id"]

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
    assert {link[1:] for link in page.links if not link.startswith("data:")} == set(page.ids)
    assert len(page.figures()) == 4


def test_labels_stay_text(page, latent):
    for shown in (page, Page(latent._repr_html_())):
        assert not shown.tags & {"b", "u", "em"}
        assert NAME in shown.text
        assert OUTCOME in shown.text
    assert LEVEL in page.text
    assert NAME in page.figures()[0]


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
    parts = parts_of(latent)
    posterior = parts.imputer.posterior
    wrong = replace(parts.imputer, posterior=replace(posterior, direct=-1 - posterior.direct))
    account = replace(parts.account, diagnostics=[{"quantity": "mean of visits", "r_hat": 1.57}])
    text = report_of(gp.Fit(replace(parts, imputer=wrong, account=account)), tmp_path).text
    assert "mean of visits1.57" in text
    assert "Warning: The model does not repeat the data well" in text


def test_the_assumptions_fit_the_method(latent):
    def said(fit):
        return " ".join(np.ravel(list(assumptions(parts_of(fit)))))

    a, b, both = simulate()
    other = gp.fuse(a, b, both=both, method="lvm-mar", ignore=["w", "height"], **LATENT)
    for words in ("possibly curved", "never seen together", "'gpdcm-mar'", "Clusters", "Gaps"):
        assert words in said(latent)
        assert words not in said(other)
    for words in ("a linear function", "40 of its rows", "does not depend on its outcomes"):
        assert words in said(other)
        assert words not in said(latent)
    assert "weighted by w" in population(parts_of(latent))[0]
    assert "unweighted" in population(parts_of(other))[0]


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
    assert any(said in meaning for _, meaning in assumptions(parts_of(fit)))
