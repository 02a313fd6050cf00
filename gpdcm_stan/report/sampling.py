"""A large fit cut down to a size that the report can draw and bound."""

from __future__ import annotations

from dataclasses import replace

from gpdcm_stan.checks.thinning import imputed_rows, thinned
from gpdcm_stan.fit import Fit, parts_of


def manageable(fit: Fit) -> tuple[Fit, str]:
    """Return a fit that holds a random sample of a large fit's rows, and a sentence to say so."""
    parts = parts_of(fit)
    sample = thinned(parts.sample, imputed_rows(parts.files.schema.columns), parts.seed)
    if len(sample) == len(parts.sample.counted()):
        return fit, ""
    frame = parts.files.frame.iloc[sample.keys.astype(int)]
    files = replace(parts.files, frame=frame, sample=sample, both=None)
    note = f"This uses a random {len(sample):,} of the {len(parts.sample):,} rows."
    return Fit(replace(parts, files=files)), note
