"""Checks of the files before fitting, and of the fit after it."""

from gpdcm_stan.checks.after import check_fit
from gpdcm_stan.checks.before import check_files

__all__ = ["check_files", "check_fit"]
