"""The report: one page that needs no other file, no script and no network."""

from __future__ import annotations

from importlib.resources import files
from itertools import starmap

import pandas as pd

from gpdcm_stan import __version__
from gpdcm_stan.checks.after import FitCheck, alarm, check_fit
from gpdcm_stan.checks.validation.result import Validation
from gpdcm_stan.checks.validation.running import validate
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.fitting.summary import headline, method_lines
from gpdcm_stan.io.files import PathLike, atomic
from gpdcm_stan.report import evidence, findings, overview
from gpdcm_stan.report.assumptions import assumptions, population
from gpdcm_stan.report.bounds import bounds_section
from gpdcm_stan.report.cells import cell_counts
from gpdcm_stan.report.markup import Html, bullets, join, tag
from gpdcm_stan.report.naming import Names
from gpdcm_stan.report.verdict import verdict_section

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(fit: BaseFit, path: PathLike) -> None:
    """See `Fit.report`."""
    with atomic(path) as temporary:  # first, so that a bad path fails before the work
        temporary.write_text(_page(fit), encoding="utf-8", errors="replace")


def _sections(
    fit: BaseFit, result: Validation, check: FitCheck, cells: pd.DataFrame
) -> dict[str, Html]:
    record = record_of(fit)
    names, decisions = Names(record.files.schema), record.log.decisions
    points = [join(tag("strong", claim), " ", meaning) for claim, meaning in assumptions(record)]
    sections = {
        "The verdict on each column": findings.columns_section(result, names),
        "How the fit was tested": findings.tests_section(result, names),
    }
    if decisions:
        sections["Values, selection and link"] = findings.decisions_section(fit, names)
    fitted = [line for line in method_lines(record) if line not in decisions]
    sections |= {
        "Assumptions": join(bullets(points, class_="points")),
        "What was fitted": join(bullets(fitted), overview.columns(record)),
        "Population": join(bullets(population(record))),
        "How the files differ": evidence.files_section(record, names),
        **evidence.imputed_sections(record, cells, names),
    }
    if record.settings.is_matching:
        sections["Donors"] = evidence.donors_section(fit)
    else:
        sections["Predictive checks"] = evidence.predictive_section(check, names)
        sections["Diagnostics"] = evidence.model_section(fit)
    return sections | {"Bounds": bounds_section(fit)}


def _fold(title: str, content: Html, **attributes: str) -> Html:
    return tag("details", tag("summary", tag("h2", title)), content, class_="part", **attributes)


def _page(fit: BaseFit) -> str:
    record, check = record_of(fit), check_fit(fit)
    result, cells = validate(fit, progress=False), cell_counts(fit)
    texts = filter(None, [alarm(check), *overview.warning_texts(record)])
    warnings = list(map(Names(record.files.schema).within, texts))
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", headline(record)),
        tag("style", Html(files(__package__).joinpath("page.css").read_text(encoding="utf-8"))),
    )
    body = tag(
        "body",
        tag("h1", "Data fusion report"),
        tag("p", headline(record), class_="lead"),
        verdict_section(fit, result, cells, len(warnings)),
        _fold("Warnings", overview.warnings(warnings), open="") if warnings else None,
        *starmap(_fold, _sections(fit, result, check, cells).items()),
        tag("footer", f"Made by gpdcm-stan {__version__}."),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"
