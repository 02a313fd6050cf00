"""Choosing the latent dimension, by CAIC or by the prediction of held-out rows."""

from gpdcm_stan.dimension.selection import DimSelection, caic_of, fit_auto, select_dim

__all__ = ["DimSelection", "caic_of", "fit_auto", "select_dim"]
