"""A fit's printed account of itself."""

from __future__ import annotations

import textwrap
from collections import defaultdict

from gpdcm_stan.data import Schema
from gpdcm_stan.data.replicate_names import abridged
from gpdcm_stan.fit import Parts
from gpdcm_stan.records import BOTH, A, B

_ROLES = {"common": "Common", "a": "Only in A", "b": "Only in B"}


def headline(parts: Parts) -> str:
    rows = {code: int((parts.files.sample.source == code).sum()) for code in (A, B, BOTH)}
    third = f", with {rows[BOTH]:,} rows that observe both" if rows[BOTH] else ""
    return (
        f"Fusion by {parts.settings.method} of {rows[A]:,} rows of A and {rows[B]:,} of B{third} "
        f"(seed {parts.seed})"
    )


def method_lines(parts: Parts) -> list[str]:
    """What was fitted, and how."""
    lines = []
    if not parts.settings.is_matching:
        model = parts.latent("The summary").model
        form = "the exact GP" if model.spec.exact else f"a GP on {model.basis.size} basis functions"
        additions = "marginal transforms and linear terms"
        lines.append(
            f"Model: latent dimension {model.spec.dim}, "
            f"{form if model.spec.gp else 'linear functions'}, "
            f"{'as in the paper' if parts.settings.literal else f'with {additions}'}."
        )
    if weights := parts.files.schema.weights:
        named = ", ".join(f"{name} in {file.upper()}" for file, name in weights.items())
        lines.append(f"Survey weights: {named}.")
    return lines + parts.account.lines + parts.account.decisions


def _column_lines(schema: Schema) -> list[str]:
    groups = defaultdict(list)
    for column in schema.columns:
        groups[_ROLES[column.role]].append(f"{column.name} ({column.kind})")
    for name, reason in abridged(schema.carried).items():
        groups["Carried, not modelled"].append(f"{name} ({reason})")
    return [f"{title}: {', '.join(names)}" for title, names in groups.items()]


def summary_text(parts: Parts) -> str:
    schema = parts.files.schema
    lines = _column_lines(schema) + method_lines(parts)
    lines += [f"Note: {note}" for note in schema.notes]
    lines += [f"Warning: {text}" for text in (*schema.warnings, *parts.account.warnings)]
    wrap = textwrap.TextWrapper(100, "  ", "    ", break_long_words=False, break_on_hyphens=False)
    return "\n".join([headline(parts), *map(wrap.fill, lines)])
