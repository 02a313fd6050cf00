"""A large fit cut down to a size that the report can draw and bound."""

from __future__ import annotations

from dataclasses import replace

from gpdcm_stan.checks.thinning import imputed_rows, thinned
from gpdcm_stan.completion.base_fit import BaseFit, record_of


def manageable(fit: BaseFit) -> tuple[BaseFit, str]:
    """Return a fit that holds a random sample of a large fit's rows, and a sentence to say so."""
    record = record_of(fit)
    sample = thinned(record.sample, imputed_rows(record.files.schema.columns), record.seed)
    if len(sample) == len(record.sample.counted()):
        return fit, ""
    frame = record.files.frame.iloc[sample.keys.astype(int)]
    files = replace(record.files, frame=frame, sample=sample, both=None)
    note = f"This uses a random {len(sample):,} of the {len(record.sample):,} rows."
    return BaseFit(replace(record, files=files)), note
