"""Draw the README's picture: the first replicate of the selection benchmark's main design."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import gaussian_kde

import gpdcm_stan as gp
from benchmarks.selection import simulate

METHODS = {
    "mahalanobis": ("matching", "#E69F00"),
    "gpdcm-mar": ("the model without selection", "#CC79A7"),
    "gpdcm-nmar": ("GPDCM", "#0072B2"),
}


def main() -> None:
    table, in_a = simulate("latent", 2000, seed=0)
    a, b = table[in_a].drop(columns="y2"), table[~in_a].drop(columns="y1")
    figure, grid = Figure(figsize=(7, 2.6), layout="constrained"), np.linspace(-3.5, 3.5, 200)
    ax = figure.subplots()
    ax.fill_between(grid, gaussian_kde(table["y1"][~in_a])(grid), color="0.85", label="truth")
    for method, (label, colour) in METHODS.items():
        files = gp.fuse(a, b, method=method, inference="fast", seed=0).impute(m=10)
        drawn = np.concatenate([file.loc["b", "y1"] for file in files])
        ax.plot(grid, gaussian_kde(drawn, 0.25)(grid), color=colour, label=label, linewidth=2)
    ax.set(xlabel="Y1 in file B, where it is never observed (simulated)", yticks=[], ylim=(0, None))
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(0.68, 1))
    path = Path(__file__).parents[1] / "docs/figures/selection.png"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main()
