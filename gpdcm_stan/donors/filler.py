"""Stand-ins for missing predictors, so that a row with gaps can still be placed among donors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from gpdcm_stan.core.randomness import Noise
from gpdcm_stan.core.records import Array
from gpdcm_stan.model.covariates import Covariates

_ROUNDS = 4  # of stochastic EM, which the covariance needs only roughly
_RIDGE = 1e-3  # a level's indicators and its score are collinear


@dataclass(frozen=True)
class Filler:
    """A multivariate normal for the features at `positions`, with covariance ``root @ root.T``."""

    positions: Array
    predictor: Covariates
    root: Array

    @classmethod
    def of(cls, features: Array, positions: Array, noise: Noise) -> Filler:
        own = features[:, positions]
        filled = features.copy()
        filled[:, positions] = np.where(np.isnan(own), np.nanmean(own, axis=0), own)
        for round_ in range(_ROUNDS if np.isnan(own).any() else 1):
            mean = filled[:, positions].mean(axis=0)
            centred = filled[:, positions] - mean
            covariance = centred.T @ centred / len(own) + _RIDGE * np.eye(len(mean))
            predictor = Covariates(mean, np.linalg.inv(covariance))
            filler = cls(positions, predictor, np.linalg.cholesky(covariance))
            filled = filler(features, noise.within(round_))
        return filler

    def __call__(self, features: Array, noise: Noise) -> Array:
        """Draw each gap given the rest of its row. Features outside `positions` become 0."""
        filled = np.zeros(features.shape)
        filled[:, self.positions] = own = features[:, self.positions]
        rows = np.flatnonzero(np.isnan(own).any(axis=1))
        if len(rows):
            own, noise = own[rows], noise.take(rows)
            normal = ndtri(np.column_stack([noise(k) for k in range(len(self.positions))]))
            # A draw of the whole row, moved to agree with what was observed (Matheron's rule).
            fresh = normal @ self.root.T
            drawn = fresh + self.predictor(own - fresh) + self.predictor.mean
            filled[np.ix_(rows, self.positions)] = np.where(np.isnan(own), drawn, own)
        return filled
