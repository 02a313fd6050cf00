"""What was fitted, on which columns, with which warnings. Nothing here computes."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.fitting.summary import headline, method_lines
from gpdcm_stan.report.markup import Html, bullets, folded, join, table, tag
from gpdcm_stan.report.naming import Names

_ROLES = {"common": "common", "a": "only in A", "b": "only in B", "carried": "carried"}
_WARNING = "border-left: 4px solid #D55E00; padding: 0.3em 0.8em; margin: 0.5em 0"


def warning_texts(record: FitRecord) -> list[str]:
    return [*record.files.schema.warnings, *record.log.warnings]


def warnings(texts: Iterable[str]) -> Html:
    return join(*(tag("p", tag("strong", "Warning: "), text, style=_WARNING) for text in texts))


def columns(record: FitRecord) -> Html:
    schema = record.files.schema
    described = Names(schema).table(schema.describe()).reset_index()
    described["role"] = described["role"].map(_ROLES)
    described["levels"] = [textwrap.shorten(text, 120) for text in described["levels"]]
    titles = ("Column", "Role", "Type", "Levels", "Missing cells")
    headings = dict(zip(("column", "role", "type", "levels", "missing"), titles, strict=True))
    notes = bullets(schema.notes)
    return join(table(described, headings), notes and folded("What was reconciled", notes))


def notebook_html(record: FitRecord) -> str:
    """Return the summary for Jupyter, in the notebook's own style."""
    content = [bullets(method_lines(record)), warnings(warning_texts(record)), columns(record)]
    # The classes stop MathJax from reading the text between two dollar signs as a formula.
    ignored = "tex2jax_ignore mathjax_ignore"
    return str(tag("div", tag("p", tag("strong", headline(record))), *content, class_=ignored))
