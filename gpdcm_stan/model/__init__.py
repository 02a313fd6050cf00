"""The latent model on arrays: its parts, its density and its predictions."""
