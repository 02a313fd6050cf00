"""Accept the caller's tables, and stack them without touching a value."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.data.dtypes import with_gaps

#: A table as its columns, each on a RangeIndex, so that no label alignment can move a cell.
Table = dict[str, pd.Series]
# One file's 9999-12-31 does not fit the other's nanoseconds.
_OUT_OF_BOUNDS = (pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta)


def as_frame(obj: Any, what: str) -> pd.DataFrame:
    """Return a pandas or polars table as a pandas DataFrame.

    Parameters
    ----------
    obj : DataFrame
        A pandas frame is returned as it is, not copied.
    what : str
        The name of the table in an error message.

    Examples
    --------
    >>> as_frame(pd.DataFrame({"age": [30, 41]}), "file A").shape
    (2, 1)
    """
    if isinstance(obj, pd.DataFrame):
        return obj
    kind = type(obj)
    if kind.__module__.startswith("polars.") and kind.__name__ in ("DataFrame", "LazyFrame"):
        return _from_polars(obj.lazy().collect())
    # Other libraries call their tables DataFrame too.
    library = kind.__module__.partition(".")[0]
    given = f"a {library} DataFrame" if kind.__name__ == "DataFrame" else kind.__name__
    raise InputError(
        f"Expected a pandas or polars DataFrame for {what}, not {given}. {_remedy(obj, library)}"
    )


def _remedy(obj: Any, library: str) -> str:
    if isinstance(obj, str) or hasattr(obj, "__fspath__"):
        return "Read the file with read_table first."
    if library.startswith("dask"):
        return (
            "Only predict, predict_proba and impute take Dask rows. Call .compute() on it, or on "
            "a sample of it."
        )
    if library == "gpdcm_stan" and hasattr(obj, "truth"):
        return "Pass its .a and .b."
    if isinstance(obj, pd.Series | Mapping):
        return (
            "Make one row with pandas.DataFrame([row]), or a table with pandas.DataFrame(columns)."
        )
    if hasattr(obj, "to_pandas") and hasattr(obj, "columns"):
        return "Convert it with .to_pandas() first."
    return "Pass a table, converted with pandas.DataFrame if need be."


def _from_polars(table: Any) -> pd.DataFrame:
    wide = [name for name, dtype in table.schema.items() if str(dtype) in ("Int128", "UInt128")]
    frame = table.cast(dict.fromkeys(wide, str)).to_pandas()
    for name, dtype in table.schema.items():
        if name in wide:  # neither Arrow nor NumPy has such integers
            frame[name] = pd.Series(table[name].to_list(), dtype=object)
        # polars sends these through floats or objects, which would round a 19-digit id.
        elif table[name].null_count() and (dtype.is_integer() or dtype.to_python() is bool):
            exact = table[name].to_arrow()
            nullable = with_gaps(np.dtype(exact.type.to_pandas_dtype()))
            frame[name] = nullable.__from_arrow__(exact)
    return frame


def plain(column: pd.Series) -> pd.Series:
    """Return the column on a RangeIndex, out of the storage types that few operations support."""
    column, dtype = column.reset_index(drop=True), column.dtype
    if isinstance(dtype, pd.SparseDtype):
        return column.sparse.to_dense()
    if isinstance(dtype, pd.ArrowDtype) and pa.types.is_dictionary(dtype.pyarrow_dtype):
        return pa.array(column).to_pandas()
    if isinstance(dtype, pd.ArrowDtype) and str(dtype.pyarrow_dtype) == "string_view":
        return pd.Series(pa.array(column).to_pylist(), dtype=pd.ArrowDtype(pa.large_string()))
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf":
        return column.astype("float32" if dtype.name == "float16" else dtype.newbyteorder("="))
    return column


def framed(table: Table, index: pd.Index, attrs: Mapping[Any, Any] | None = None) -> pd.DataFrame:
    """Return a new frame of the columns, on a copy of `index`, whose names can be set in place.

    `attrs` are those of the frame that it is made from, where its codebook is.
    """
    frame = pd.DataFrame(table, index=pd.RangeIndex(len(index))).set_axis(index.copy())
    frame.attrs = dict(attrs or {})
    return frame


def blank(dtype: Any, rows: int) -> pd.Series:
    """Return a column of missing values, as near to `dtype` as can hold them."""
    return pd.Series([], dtype=with_gaps(dtype)).reindex(range(rows))


def stack(parts: Mapping[str, pd.Series], rows: Mapping[str, int]) -> pd.Series:
    """Return one column for all the files in `rows`, missing where a file lacks it."""
    filled = {file: part for file, part in parts.items() if part.notna().any()} or dict(parts)
    dtype = _shared_dtype([part.dtype for part in filled.values()])
    if len(filled) < len(rows) or any(part.hasnans for part in filled.values()):
        dtype = with_gaps(dtype)
    try:
        return _stack_as(dtype, filled, rows)
    except _OUT_OF_BOUNDS:
        return _stack_as(np.dtype(object), filled, rows)


def _stack_as(dtype: Any, parts: Mapping[str, pd.Series], rows: Mapping[str, int]) -> pd.Series:
    pieces = [
        _recast(parts[file], dtype) if file in parts else blank(dtype, count)
        for file, count in rows.items()
    ]
    return pd.concat(pieces, ignore_index=True)


def _recast(part: pd.Series, dtype: Any) -> pd.Series:
    if isinstance(dtype, pd.CategoricalDtype):
        return part.cat.set_categories(dtype.categories, ordered=dtype.ordered)
    return part.astype(dtype)


def _shared_dtype(dtypes: list[Any]) -> Any:
    first, last = dtypes[0], dtypes[-1]
    if first == last:
        return first
    if all(isinstance(dtype, pd.CategoricalDtype) for dtype in dtypes):
        return pd.CategoricalDtype(_joined(first.categories, last.categories).unique())
    common = pd.concat([pd.Series([], dtype=dtype) for dtype in dtypes]).dtype
    # Objects are the only type in which integers beside floats keep every digit.
    return common if first.kind == last.kind == common.kind != "O" else np.dtype(object)


def _joined(first: pd.Index, last: pd.Index) -> pd.Index:
    """Return the labels of both, as objects if their common dtype would change one."""
    with suppress(*_OUT_OF_BOUNDS):
        both = first.append(last)
        # Signed integers beside unsigned ones, or beside floats, become floats.
        if both.dtype.kind != "f" or not (abs(both) >= 2**53).any():
            return both
    return pd.Index(np.concatenate([first.to_numpy(object), last.to_numpy(object)]), dtype=object)


def stacked_index(indexes: Mapping[str, pd.Index]) -> pd.MultiIndex:
    """Return the index (source, the file's own index)."""
    first, last = indexes.values()
    source = np.repeat(list(indexes), [len(first), len(last)])
    if first.nlevels != last.nlevels:
        # The labels stay whole, in one level. Left to itself, pandas would split the tuples.
        codes, labels = pd.factorize(
            np.concatenate([first.to_numpy(object), last.to_numpy(object)])
        )
        files = pd.Categorical(source)
        own = pd.Index(labels, tupleize_cols=False)
        return pd.MultiIndex([files.categories, own], [files.codes, codes], names=["source", None])
    levels = [
        _joined(first.get_level_values(k), last.get_level_values(k)) for k in range(first.nlevels)
    ]
    names = [
        name if name == other != "source" else None
        for name, other in zip(first.names, last.names, strict=True)
    ]
    return pd.MultiIndex.from_arrays([source, *levels], names=["source", *names])
