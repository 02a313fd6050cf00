"""Fitting the latent model: variational, by NUTS, or by the paper's sampler."""
