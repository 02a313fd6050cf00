"""From a fused file to a conclusion: pooling, bounds and sensitivity."""
