"""Prediction and imputation for the rows of a Dask DataFrame, computed only when asked."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from operator import methodcaller
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import pandas as pd

from gpdcm_stan.chunks import Chunk
from gpdcm_stan.data import Schema
from gpdcm_stan.data.codecs import Labels
from gpdcm_stan.data.dtypes import is_categorical
from gpdcm_stan.data.messages import listing
from gpdcm_stan.errors import InputError
from gpdcm_stan.inference.latent import Account

if TYPE_CHECKING:
    from gpdcm_stan.fit import Parts

Work = Callable[[Chunk], pd.DataFrame]


def is_lazy(table: object) -> bool:
    """Say whether `table` is a Dask DataFrame, without importing Dask to find out."""
    dask_frames = sys.modules.get("dask.dataframe")
    return dask_frames is not None and isinstance(table, dask_frames.DataFrame)


class LazyRows:
    """A Dask DataFrame of rows like those of file `source`. Its methods are those of `Fit`."""

    def __init__(self, parts: Parts, table: Any, source: Any) -> None:
        # One empty row, so that a column which is lacking is reported now and not by a worker.
        parts.files.schema.encode(table._meta.reset_index(drop=True).reindex([0]), source)
        # Optimising can merge partitions, so it is done before they are counted.
        self._parts, self._table, self._source = parts, table.optimize(), source

    def predict(self) -> Any:
        return self._frame(*self._map(Chunk.predict))

    def predict_proba(self, column: str) -> Any:
        return self._frame(*self._map(methodcaller("predict_proba", column)))

    def impute(self, m: int, seed: int, observed_only: bool) -> list[Any]:
        from dask import delayed

        stacks, meta = self._map(methodcaller("impute_stacked", m, seed, observed_only))
        pick = delayed(_imputation)
        return [self._frame([pick(stack, i, m) for stack in stacks], meta) for i in range(m)]

    def _map(self, work: Work) -> tuple[list[Any], pd.DataFrame]:
        """Return a task for each partition, and the empty frame that describes their results."""
        from dask import delayed

        meta = _complete(work, self._parts, self._table._meta, self._source, 0)
        # As a task of its own, the fit travels to each worker once. The chains stay behind.
        parts = replace(self._parts, account=Account())
        shipped = delayed(parts, name=f"gpdcm-fit-{uuid4().hex}", traverse=False)
        tasks, start = [], 0
        for rows in self._table.to_delayed(optimize_graph=False):
            tasks.append(delayed(_complete)(work, shipped, rows, self._source, start))
            # A row's draws depend on its position. A running total lets early partitions finish,
            # and leave memory, before late ones are read.
            start = delayed(_end)(start, rows)
        return tasks, meta

    def _frame(self, tasks: list[Any], meta: pd.DataFrame) -> Any:
        from dask.dataframe import from_delayed

        return from_delayed(tasks, meta, self._table.divisions, verify_meta=False)


def _end(start: int, rows: pd.DataFrame) -> int:
    return start + len(rows)


def _complete(work: Work, parts: Parts, rows: pd.DataFrame, source: str, start: int) -> Any:
    result = work(Chunk(parts, rows, source, start))
    _check_categories(result, parts.files.schema)
    return _without_objects(result, parts.files.schema)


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
