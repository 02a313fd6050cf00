"""The report: one page that needs no other file, no script and no network."""

from __future__ import annotations

from importlib.resources import files

from gpdcm_stan import __version__
from gpdcm_stan.checks.after import FitCheck, alarm, check_fit
from gpdcm_stan.fit import Fit, parts_of
from gpdcm_stan.io.files import PathLike, atomic
from gpdcm_stan.report import evidence, overview
from gpdcm_stan.report.assumptions import assumptions, population
from gpdcm_stan.report.bounds import bounds_section
from gpdcm_stan.report.markup import Html, bullets, join, tag
from gpdcm_stan.summary import headline, method_lines

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(fit: Fit, path: PathLike) -> None:
    """See `Fit.report`."""
    with atomic(path) as temporary:  # first, so that a bad path fails before the work
        temporary.write_text(_page(fit), encoding="utf-8", errors="replace")


def _sections(fit: Fit, check: FitCheck) -> dict[str, Html]:
    parts = parts_of(fit)
    points = [join(tag("strong", claim), " ", meaning) for claim, meaning in assumptions(parts)]
    if parts.settings.is_matching:
        own = {"Donors": evidence.donors_section(fit)}
    else:
        own = {
            "Predictive checks": evidence.predictive_section(check),
            "Diagnostics": evidence.model_section(fit),
        }
    return {
        "What was fitted": join(bullets(method_lines(parts)), overview.columns(parts)),
        "Population": join(bullets(population(parts))),
        "Assumptions": join(bullets(points, class_="points")),
        "How the files differ": evidence.files_section(parts),
        "Observed and imputed": evidence.imputed_section(check),
        **own,
        "Bounds": bounds_section(fit),
    }


def _page(fit: Fit) -> str:
    parts, check = parts_of(fit), check_fit(fit)
    sections = _sections(fit, check)
    anchors = {title: title.lower().replace(" ", "-") for title in sections}
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", headline(parts)),
        tag("style", Html(files(__package__).joinpath("page.css").read_text(encoding="utf-8"))),
    )
    body = tag(
        "body",
        tag("h1", "Data fusion report"),
        tag("p", headline(parts), class_="lead"),
        tag("nav", *(tag("a", title, href=f"#{anchor}") for title, anchor in anchors.items())),
        overview.warnings(parts, alarm(check)),
        *(tag("section", tag("h2", t), body, id=anchors[t]) for t, body in sections.items()),
        tag("footer", f"Made by gpdcm-stan {__version__}."),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"
