"""The common columns as regressors, for the direct linear term of outcomes and selection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.model.families import Family

_RIDGE = 0.05


def score_matrix(families: Sequence[Family], values: Array) -> Array:
    """Return the columns' scores side by side, NaN where a cell is missing."""
    blocks = [np.empty((len(values), 0))]
    for family, column in zip(families, values.T, strict=True):
        seen = ~np.isnan(column)
        blocks.append(np.full((len(values), family.width), np.nan))
        blocks[-1][seen] = family.scores(column[seen])
    return np.hstack(blocks)


@dataclass(frozen=True)
class Covariates:
    """Centres scores, and fills a gap with its linear prediction from the rest of its row."""

    mean: Array
    precision: Array

    @classmethod
    def of(cls, scores: Array) -> Covariates:
        mean = np.nanmean(scores, axis=0)
        centred = np.nan_to_num(scores - mean)
        covariance = centred.T @ centred / len(scores)
        return cls(mean, np.linalg.inv(covariance + _RIDGE * np.eye(len(mean))))

    def __call__(self, scores: Array) -> Array:
        gaps = np.isnan(scores)
        centred = np.where(gaps, 0, scores - self.mean)
        count = gaps.sum(axis=1)
        for size in np.unique(count[count > 0]):
            rows = np.flatnonzero(count == size)
            where = np.nonzero(gaps[rows])[1].reshape(-1, size)
            pull = np.take_along_axis(centred[rows] @ self.precision, where, axis=1)
            block = self.precision[where[:, :, None], where[:, None, :]]
            centred[rows[:, None], where] = -np.linalg.solve(block, pull[..., None])[..., 0]
        return centred
