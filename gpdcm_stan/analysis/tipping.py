"""The smallest departure at which a conclusion changes."""

from __future__ import annotations

import numpy as np
import pandas as pd

from gpdcm_stan.core.records import Array


def tipping_table(table: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """Return the tipping points of each departure in a table of pooled results."""
    curves = table.groupby("departure", sort=False)
    points = {name: tipping_points(curve, threshold) for name, curve in curves}
    return pd.DataFrame(points).T.rename_axis("departure")


def tipping_points(curve: pd.DataFrame, threshold: float) -> dict[str, float]:
    """Return where the estimate, and where an end of its interval, first reach `threshold`."""
    values = curve["value"].to_numpy()
    ends = [curve[end].to_numpy() - threshold for end in ("lower", "upper")]
    return {
        "estimate": _nearest(_roots(values, curve["estimate"].to_numpy() - threshold)),
        "interval": _nearest(np.concatenate([_roots(values, end) for end in ends])),
    }


def _roots(x: Array, y: Array) -> Array:
    """Return the zeros of the line through the points."""
    k = np.flatnonzero(np.sign(y[:-1]) * np.sign(y[1:]) < 0)
    return np.concatenate([x[y == 0], x[k] + (x[k + 1] - x[k]) * y[k] / (y[k] - y[k + 1])])


def _nearest(roots: Array) -> float:
    return float(min(roots, key=abs, default=np.nan))
