"""Who may give to whom: the two directions of a match, and donation classes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import A, Array, B, Column, Sample
from gpdcm_stan.matching.features import equal_rows

FILES = {A: "A", B: "B"}


class Classes:
    """Splits recipients by the columns `names`, and finds their donors in the fitted sample."""

    def __init__(self, columns: Sequence[Column], sample: Sample, names: Sequence[str]) -> None:
        common = {c.name: j for j, c in enumerate(columns) if c.role == "common"}
        for name in names:
            if name not in common:
                raise InputError(
                    f"classes names {name!r}, which is not a common column of files A and B. "
                    f"Choose among {', '.join(map(repr, common))}."
                )
        self._columns, self._sample = columns, sample
        self._positions = np.array([common[name] for name in names], dtype=np.intp)

    def blocks(self, recipients: Sample, source: int) -> Iterator[tuple[Array, Array]]:
        """Yield, per class, the recipients from file `source` and their donors in the other."""
        other = B if source == A else A
        outcomes = [j for j, c in enumerate(self._columns) if c.role == FILES[other].lower()]
        able = self._sample.source == other
        if outcomes:
            able &= ~np.isnan(self._sample.values[:, outcomes]).all(axis=1)
        rows = np.flatnonzero(recipients.source == source)
        lack = f"File {FILES[other]} has no donor with an observed outcome for file {FILES[source]}"
        return self._split(recipients, rows, able, lack)

    def cells(self, recipients: Sample, rows: Array, j: int) -> Iterator[tuple[Array, Array]]:
        """Yield, per class, those of `rows` in it and the fitted rows that have column `j`."""
        lack = f"No donor in file A or B has a value of column {self._columns[j].name!r}"
        return self._split(recipients, rows, ~np.isnan(self._sample.values[:, j]), lack)

    def _split(
        self, recipients: Sample, rows: Array, able: Array, lack: str
    ) -> Iterator[tuple[Array, Array]]:
        wanted = recipients.values[np.ix_(rows, self._positions)]
        donors = np.flatnonzero(able & (self._sample.row_weights > 0))
        offered = self._sample.values[np.ix_(donors, self._positions)]
        for members in equal_rows(wanted):
            key = wanted[members[0]]
            fits = ((offered == key) | np.isnan(key)).all(axis=1)
            if not fits.any():
                raise InputError(lack + self._remedy(key))
            yield rows[members], donors[fits]

    def _remedy(self, key: Array) -> str:
        parts = [
            f"{column.name}={column.levels[int(value)] if column.levels else f'{value:.15g}'}"
            for column, value in zip((self._columns[j] for j in self._positions), key, strict=True)
            if not np.isnan(value)
        ]
        if not parts:
            return ". Add rows that have values, or leave the empty columns out."
        return (
            f" in the donation class {', '.join(parts)}. "
            "Merge that class with another, or name fewer columns in classes."
        )
