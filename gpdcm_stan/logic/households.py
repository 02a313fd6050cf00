"""Give the members of a household one value of each column that they share."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.logic.questionnaire import Logic


class Households:
    """The households of a sample's rows. Without groups, each row is one."""

    def __init__(self, logic: Logic, sample: Sample) -> None:
        self._logic, self.shared = logic, list(logic.shared)
        labels = np.arange(len(sample)) if sample.groups is None else sample.groups
        _, self.of_row, self.sizes = np.unique(labels, return_inverse=True, return_counts=True)
        self._order = np.argsort(self.of_row, kind="stable")
        self._starts = self.sizes.cumsum() - self.sizes

    def members(self, rows: Array) -> tuple[Array, Array]:
        """Return the members of each row's household, and for each the position in `rows`."""
        homes = self.of_row[rows]
        sizes = self.sizes[homes]
        whose = np.arange(len(rows)).repeat(sizes)
        within = np.arange(len(whose)) - (sizes.cumsum() - sizes)[whose]
        return self._order[self._starts[homes][whose] + within], whose

    def with_fellows(self, chosen: Array) -> Array:
        """Widen a mask of rows to their whole households."""
        return (np.bincount(self.of_row, chosen, len(self.sizes)) > 0)[self.of_row]

    def spread(self, known: Array) -> Array:
        """Return the rows with each shared gap filled from the first member who has a value."""
        known, blank = known.copy(), self._logic.cells(known).blank
        for j in self.shared:
            having = np.flatnonzero(~np.isnan(known[:, j]) & ~blank[:, j])
            homes, first = np.unique(self.of_row[having], return_index=True)
            value = np.full(len(self.sizes), np.nan)
            value[homes] = known[having[first], j]
            known[:, j] = np.where(np.isnan(known[:, j]), value[self.of_row], known[:, j])
        return known

    def averaged(self, expected: Array, among: Array) -> Array:
        """Return, for the rows `among`, the mean of `expected` over those in their household."""
        homes, result = self.of_row[among], expected.copy()
        totals = np.zeros((len(self.sizes), *expected.shape[1:]))
        np.add.at(totals, homes, expected[among])
        result[among] = (totals[homes].T / np.bincount(homes)[homes]).T
        return result

    def completed(
        self, known: Array, turns: Array, complete: Callable[[Array, Array], Array]
    ) -> Array:
        """Complete one member of each household, and then the others given the shared values.

        Members go by rising `turns`. ``complete(known, rows)`` returns those rows' values. Another
        member follows alone while a shared column is open, as when the first was not asked it.
        """
        known, waiting = known.copy(), np.ones(len(known), bool)
        while waiting.any():
            gaps = np.isnan(known) & ~self._logic.cells(known).blank
            able = np.flatnonzero(waiting & gaps[:, self.shared].any(axis=1))
            able = able[np.argsort(turns[able], kind="stable")]
            rows = np.sort(able[np.unique(self.of_row[able], return_index=True)[1]])
            rows = rows if len(rows) else np.flatnonzero(waiting)
            known[rows], waiting[rows] = self._logic.blanked(complete(known, rows)), False
            known = self.spread(known)
        return self._logic.blanked(known)
