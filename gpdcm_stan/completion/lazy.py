"""Prediction and imputation for the rows of a Dask DataFrame, computed only when asked."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import methodcaller
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd

from gpdcm_stan.completion.chunks import Chunk
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array
from gpdcm_stan.data import Schema
from gpdcm_stan.data.codecs import Labels
from gpdcm_stan.data.dtypes import is_categorical
from gpdcm_stan.data.messages import listing
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.inference.latent import FitLog

Work = Callable[[Chunk], pd.DataFrame]


def is_lazy(table: object) -> bool:
    """Say whether `table` is a Dask DataFrame, without importing Dask to find out."""
    dask_frames = sys.modules.get("dask.dataframe")
    return dask_frames is not None and isinstance(table, dask_frames.DataFrame)


class LazyRows:
    """A Dask DataFrame of rows like those of file `source`. Its methods are those of `Fit`."""

    def __init__(self, record: FitRecord, table: Any, source: Any) -> None:
        # One empty row, so that a column which is lacking is reported now and not by a worker.
        record.files.schema.encode(table._meta.reset_index(drop=True).reindex([0]), source)
        # Optimising can merge partitions, so it is done before they are counted.
        self._record, self._table, self._source = record, table.optimize(), source

    def predict(self) -> Any:
        return self._frame(*self._map(Chunk.predict))

    def predict_proba(self, column: str) -> Any:
        return self._frame(*self._map(methodcaller("predict_proba", column)))

    def imputed(self) -> Any:
        return self._frame(*self._map(Chunk.imputed))

    def impute(self, m: int, seed: int, observed_only: bool) -> list[Any]:
        from dask import delayed

        stacks, meta = self._map(methodcaller("impute_stacked", m, seed, observed_only))
        pick = delayed(_imputation)
        return [self._frame([pick(stack, i, m) for stack in stacks], meta) for i in range(m)]

    def _map(self, work: Work) -> tuple[list[Any], pd.DataFrame]:
        """Return a task for each partition, and the empty frame that describes their results."""
        from dask import delayed

        meta = _complete(work, self._record, self._table._meta, self._source, 0)
        # As a task of its own, the fit travels to each worker once. The chains stay behind.
        record = replace(self._record, log=FitLog())
        shipped = delayed(record, name=f"gpdcm-fit-{uuid4().hex}", traverse=False)
        partitions, starts = self._table.to_delayed(optimize_graph=False), [0]
        for rows in partitions[:-1]:
            # A row's draws depend on its position. A running total lets early partitions finish,
            # and leave memory, before late ones are read.
            starts.append(delayed(_end)(starts[-1], rows))
        placed = list(zip(partitions, starts, strict=True))
        if self._record.files.schema.grouping is None:
            return [
                delayed(_complete)(work, shipped, x, self._source, at) for x, at in placed
            ], meta
        keys = [delayed(_household_keys)(shipped, rows, self._source) for rows in partitions]
        split = delayed(_split_households)(keys)
        pieces = [delayed(_Members.of)(*own, x, split) for own, x in zip(placed, keys, strict=True)]
        strays = delayed(_Members.joined)(pieces)
        return [
            delayed(_complete_with)(work, shipped, self._source, *own, x, strays)
            for own, x in zip(placed, keys, strict=True)
        ], meta

    def _frame(self, tasks: list[Any], meta: pd.DataFrame) -> Any:
        from dask.dataframe import from_delayed

        return from_delayed(tasks, meta, self._table.divisions, verify_meta=False)


def _end(start: int, rows: pd.DataFrame) -> int:
    return start + len(rows)


@dataclass(frozen=True)
class _Members:
    """The rows of households that lie in several partitions, with their positions and keys."""

    rows: pd.DataFrame
    places: Array
    keys: Array

    @classmethod
    def of(cls, rows: pd.DataFrame, start: int, keys: Array, split: Array) -> _Members:
        chosen = np.flatnonzero(np.isin(keys, split))
        return cls(rows.take(chosen), start + chosen, keys[chosen])

    @classmethod
    def joined(cls, pieces: list[_Members]) -> _Members:
        rows = pd.concat([own.rows for own in pieces if len(own.rows)] or [pieces[0].rows])
        places, keys = zip(*((own.places, own.keys) for own in pieces), strict=True)
        return cls(rows, np.concatenate(places), np.concatenate(keys))


def _household_keys(record: FitRecord, rows: pd.DataFrame, source: str) -> Array:
    return record.files.schema.household_keys(rows, source)


def _split_households(keys: list[Array]) -> Array:
    found, partitions = np.unique(np.concatenate(list(map(np.unique, keys))), return_counts=True)
    return found[(partitions > 1) & (found != 0)]


def _complete_with(
    work: Work,
    record: FitRecord,
    source: str,
    rows: pd.DataFrame,
    start: int,
    keys: Array,
    strays: _Members,
) -> Any:
    """Complete a partition together with its households' other members, and leave those out."""
    related, end = np.isin(strays.keys, keys), start + len(rows)
    before, after = related & (strays.places < start), related & (strays.places >= end)
    if not (before | after).any():
        return _complete(work, record, rows, source, start)
    together = pd.concat(
        [own for own in (strays.rows[before], rows, strays.rows[after]) if len(own)]
    )
    places = np.r_[strays.places[before], start:end, strays.places[after]]
    result = _complete(work, record, together, source, places)
    copies = len(result) // len(together)
    return result.iloc[before.sum() * copies : (before.sum() + len(rows)) * copies]


def _complete(
    work: Work, record: FitRecord, rows: pd.DataFrame, source: str, start: int | Array
) -> Any:
    result = work(Chunk(record, rows, source, start))
    _check_categories(result, record.files.schema)
    return _without_objects(result, record.files.schema)


def _without_objects(result: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    """Give flags and numbers their own dtype: Dask turns objects into text, and "False" is true."""
    dtypes = {
        name: pd.Series(codec.levels).dtype
        for name, codec in schema.codecs.items()
        if isinstance(codec, Labels)
        and name in result
        and result[name].dtype == object
        and result[name].isin(codec.levels).all()
    }
    return result.astype({name: dtype for name, dtype in dtypes.items() if dtype.kind in "bif"})


def _check_categories(result: pd.DataFrame, schema: Schema) -> None:
    """Dask fixes a column's categories before it reads a row, so a partition cannot add one."""
    for name, codec in schema.codecs.items():
        if name in result and is_categorical(codec.dtype) and is_categorical(result[name].dtype):
            known = codec.dtype.categories
            if new := [level for level in result[name].cat.categories if level not in known]:
                raise InputError(
                    f"Column {name!r} of the new rows has {listing(new)}, and a Dask result can "
                    "hold only the fit's categories. Make those cells missing, or use apply()."
                )


def _imputation(stack: pd.DataFrame, i: int, m: int) -> pd.DataFrame:
    return stack.iloc[i::m].copy()
