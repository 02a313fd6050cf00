"""Clustered or unevenly weighted rows teach less than as many rows of a simple random sample."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.model.covariates import score_matrix
from gpdcm_stan.model.structure import Model


def kish_scaled(sample: Sample) -> Sample:
    """Return the sample with weights that add up to Kish's effective size, as samplers need."""
    if sample.weights is None:
        return sample
    # A file's mean weight is below 1 where its clusters have been discounted.
    file = np.unique(sample.source, return_inverse=True)[1]
    relative = sample.weights / (np.bincount(file, sample.weights) / np.bincount(file))[file]
    return replace(sample, weights=sample.weights / np.mean(relative**2))


def discounted(model: Model, sample: Sample) -> Sample:
    """Return the sample with each file's weights divided by the design effect of its clusters.

    It is the mean effect over the file's outcomes, as in a first-order Rao-Scott correction.
    """
    if sample.clusters is None:
        return sample
    common, weights = model.n_common, sample.row_weights.copy()
    x = model.covariates(score_matrix(model.families[:common], sample.values[:, :common]))
    x = np.column_stack([np.ones(len(x)), x])
    for source in np.unique(sample.source):
        effects = []
        for j, family in enumerate(model.families[common:], common):
            rows = np.flatnonzero((sample.source == source) & ~np.isnan(sample.values[:, j]))
            if len(rows):
                scores = score_matrix([family], sample.values[rows, j, None])
                effects.append(_effect(scores, x[rows], weights[rows], sample.clusters[rows]))
        weights[sample.source == source] /= max(np.mean(effects or 1), 1)
    return replace(sample, weights=weights)


def _effect(scores: Array, x: Array, weights: Array, clusters: Array) -> float:
    """Return the variance of the weighted sum of residuals on `x`, by cluster over by row."""
    rows, units = len(x), np.unique(clusters, return_inverse=True)[1]
    count, root = units.max() + 1, np.sqrt(weights)[:, None]
    if count in (1, rows):
        return 1.0
    slopes = np.linalg.lstsq(root * x, root * scores, rcond=None)[0]
    pulls = weights[:, None] * (scores - x @ slopes)
    by_row = (pulls**2).sum() * rows / (rows - 1)
    by_cluster = sum((np.bincount(units, own) ** 2).sum() for own in pulls.T) * count / (count - 1)
    return float(by_cluster / by_row) if by_row > 1e-12 * rows else 1.0
