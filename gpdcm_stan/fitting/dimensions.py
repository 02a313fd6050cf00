"""From reconciled files to a scan of latent dimensions, and a fit's own CAIC."""

from __future__ import annotations

from dataclasses import replace

from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import Assembled
from gpdcm_stan.dimension.scan import Scan
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.inference.cost import choose_inference
from gpdcm_stan.inference.latent import spec_of
from gpdcm_stan.model.structure import Model


def scan_of(files: Assembled, settings: Settings, seed: int, least_dim: int) -> Scan:
    columns, sample = files.schema.columns, files.sample.counted()
    # What the final fit would refuse is refused now, before the long part.
    smallest = replace(settings, latent_dim=least_dim)
    choose_inference(smallest, Model.build(spec_of(smallest), columns, sample), sample)
    return Scan(columns, sample, settings, seed)


def caic_of(record: FitRecord) -> float:
    """Return a fit's CAIC, by finding its best variational mode again."""
    dim, files = record.latent("caic").model.spec.dim, record.files
    sample = files.sample.counted()
    return Scan(files.schema.columns, sample, record.settings, record.seed).caic(dim).caic
