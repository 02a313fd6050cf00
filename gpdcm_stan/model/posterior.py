"""Draws of the latent functions: all that prediction needs, however they were obtained."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array


@dataclass(frozen=True)
class Posterior:
    """Equally weighted draws.

    Attributes
    ----------
    coefficients : (draws, functions, features) multiply `Basis.features`.
    direct : (draws, functions with a direct term, regressors) multiply `Model.design`.
    sigma : (draws, functions) noise SDs, 1 where a function has none.
    chain : (draws,) the chain or variational start behind each draw. Latent coordinates are
        comparable only within one.
    dependence : (draws, outcome functions, outcome functions) correlations of the residuals, as
        learnt from a third file. None stands for independence.
    """

    coefficients: Array
    direct: Array
    sigma: Array
    chain: Array
    dependence: Array | None = None

    @classmethod
    def single(cls, coefficients: Array, direct: Array, sigma: Array, chain: int = 0) -> Posterior:
        """Return one draw."""
        return cls(coefficients[None], direct[None], sigma[None], np.array([chain]))

    def __len__(self) -> int:
        return len(self.sigma)

    def take(self, draws: Array) -> Posterior:
        return Posterior(*(values[draws] for values in self._arrays()))

    def thin(self, count: int) -> Posterior:
        """Return at most `count` evenly spaced draws."""
        return self.take(np.array(self.spaced(min(count, len(self)))))

    def by_chain(self) -> Posterior:
        """Return the draws one chain after another, each in its own order."""
        return self.take(np.argsort(self.chain, kind="stable"))

    def balanced(self) -> Posterior:
        """Return chains of equal length: the ends of the longest, as many draws as that allows."""
        chains = [np.flatnonzero(self.chain == label) for label in np.unique(self.chain)]
        lengths = np.array([len(chain) for chain in chains])
        length = max(lengths, key=lambda n: n * (lengths >= n).sum())
        return self.take(np.concatenate([c[-length:] for c in chains if len(c) >= length]))

    def spaced(self, count: int) -> list[int]:
        """Return the positions of `count` evenly spaced draws, which repeat if too few."""
        return ((np.arange(count) + 0.5) * len(self) / count).astype(int).tolist()

    @classmethod
    def join(cls, parts: Sequence[Posterior]) -> Posterior:
        fields = zip(*(part._arrays() for part in parts), strict=True)
        return cls(*map(np.concatenate, fields))

    def _arrays(self) -> list[Array]:
        return [values for values in vars(self).values() if values is not None]
