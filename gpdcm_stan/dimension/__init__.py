"""Scoring latent dimensions, by CAIC or by the prediction of held-out rows."""
