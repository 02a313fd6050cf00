"""Files simulated from a one-factor model."""

import numpy as np
import pandas as pd


def factor_files(loadings, rows, selection, seed=0):
    """Two files from one factor, whose last two columns are the outcomes, and the whole table."""
    rng, loadings = np.random.default_rng(seed), np.array(loadings)
    z = rng.standard_normal(rows)
    noise = rng.standard_normal((rows, len(loadings))) * np.sqrt(1 - loadings**2)
    names = [*(f"x{j}" for j in range(len(loadings) - 2)), "y1", "y2"]
    table = pd.DataFrame(np.outer(z, loadings) + noise, columns=names)
    in_a = selection * z + 0.4 * bool(selection) + rng.standard_normal(rows) > 0
    return table[in_a].drop(columns="y2"), table[~in_a].drop(columns="y1"), table
