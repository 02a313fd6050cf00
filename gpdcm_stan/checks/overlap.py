"""How well the common columns tell which file a row is in."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gpdcm_stan.checks.thinning import thinned
from gpdcm_stan.core.records import A, Array, Column, Sample
from gpdcm_stan.matching.metrics import Mahalanobis

_MOST_ROWS, _FOLDS, _BINS = 10_000, 5, 20


def overlap(columns: Sequence[Column], sample: Sample) -> tuple[dict[str, float], pd.DataFrame]:
    """Return the figures of overlap, and each file's histogram of the propensity to be in A."""
    from sklearn.metrics import roc_auc_score

    sample = thinned(sample, _MOST_ROWS, seed=0)
    in_a, weights = sample.source == A, sample.row_weights
    if min(in_a.sum(), (~in_a).sum()) < _FOLDS:
        unknown = dict.fromkeys(("auc", "outside_a", "outside_b"), np.nan)
        return unknown, pd.DataFrame(columns=["lower", "upper", "a", "b"], dtype=float)
    shares = weights / np.where(in_a, weights[in_a].sum(), weights[~in_a].sum())
    scores = _propensities(columns, sample, shares * len(sample) / 2)
    a, b = scores[in_a], scores[~in_a]
    figures = {
        "auc": float(roc_auc_score(in_a, scores, sample_weight=shares)),
        "outside_a": float(shares[in_a] @ (a > b.max())),
        "outside_b": float(shares[~in_a] @ (b < a.min())),
    }
    edges = np.linspace(0, 1, _BINS + 1)
    histograms = {
        file: np.histogram(scores[rows], edges, weights=shares[rows])[0]
        for file, rows in (("a", in_a), ("b", ~in_a))
    }
    return figures, pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], **histograms})


def _propensities(columns: Sequence[Column], sample: Sample, weights: Array) -> Array:
    """Score each row by a fit to the others: with many columns, a fit separates its own rows."""
    from sklearn.linear_model import LogisticRegression

    x, in_a = Mahalanobis(columns, sample).whitened(sample.values), sample.source == A
    scores, folds = np.full(len(x), 0.5), np.arange(len(x)) % _FOLDS
    for fold in range(_FOLDS if x.shape[1] else 0):
        rest = folds != fold
        model = LogisticRegression(solver="newton-cholesky").fit(x[rest], in_a[rest], weights[rest])
        scores[~rest] = model.predict_proba(x[~rest])[:, 1]
    return scores
