"""A fit's printed account of itself."""

from __future__ import annotations

import textwrap
from collections import defaultdict

from gpdcm_stan.core.records import BOTH, A, B
from gpdcm_stan.data import Schema
from gpdcm_stan.data.replicate_names import abridged
from gpdcm_stan.fitting.record import FitRecord

_ROLES = {"common": "Common", "a": "Only in A", "b": "Only in B"}


def headline(record: FitRecord) -> str:
    rows = {code: int((record.files.sample.source == code).sum()) for code in (A, B, BOTH)}
    third = f", with {rows[BOTH]:,} rows that observe both" if rows[BOTH] else ""
    return (
        f"Fusion by {record.settings.method} of {rows[A]:,} rows of A and {rows[B]:,} of B{third} "
        f"(seed {record.seed})"
    )


def method_lines(record: FitRecord) -> list[str]:
    """What was fitted, and how."""
    lines = []
    if not record.settings.is_matching:
        model = record.latent("The summary").model
        form = "the exact GP" if model.spec.exact else f"a GP on {model.basis.size} basis functions"
        additions = "marginal transforms and linear terms"
        lines.append(
            f"Model: latent dimension {model.spec.dim}, "
            f"{form if model.spec.gp else 'linear functions'}, "
            f"{'as in the paper' if record.settings.literal else f'with {additions}'}."
        )
    if weights := record.files.schema.weights:
        named = ", ".join(f"{name} in {file.upper()}" for file, name in weights.items())
        lines.append(f"Survey weights: {named}.")
    return lines + record.log.lines + record.log.decisions


def _column_lines(schema: Schema) -> list[str]:
    groups = defaultdict(list)
    for column in schema.columns:
        groups[_ROLES[column.role]].append(f"{column.name} ({column.kind})")
    for name, reason in abridged(schema.carried).items():
        groups["Carried, not modelled"].append(f"{name} ({reason})")
    return [f"{title}: {', '.join(names)}" for title, names in groups.items()]


def summary_text(record: FitRecord) -> str:
    schema = record.files.schema
    lines = _column_lines(schema) + method_lines(record)
    lines += [f"Note: {note}" for note in schema.notes]
    lines += [f"Warning: {text}" for text in (*schema.warnings, *record.log.warnings)]
    wrap = textwrap.TextWrapper(100, "  ", "    ", break_long_words=False, break_on_hyphens=False)
    return "\n".join([headline(record), *map(wrap.fill, lines)])
