"""Save a fit as versioned data, and load it. ``docs/saving.md`` describes the format."""

from gpdcm_stan.storage.fits import load, save

__all__ = ["load", "save"]
