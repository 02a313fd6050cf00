"""Python values as JSON: plain where JSON has the type, else ``{"type": tag, "value": ...}``."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa


class Form(NamedTuple):
    """How values of exactly the type `of` are taken apart into simpler ones, and rebuilt."""

    of: type
    parts: Callable[[Any], Any]
    build: Callable[[Any], Any]


def zone_name(zone: dt.tzinfo | None) -> str | None:
    """Return the IANA name or the offset of a time zone from any library."""
    return None if zone is None else pa.timestamp("s", zone).tz


def _moment_parts(moment: dt.datetime) -> list[Any]:
    return [pd.Timestamp(moment).to_datetime64(), zone_name(moment.tzinfo)]


def _moment(parts: list[Any]) -> pd.Timestamp:
    utc, zone = parts
    return pd.Timestamp(utc) if zone is None else pd.Timestamp(utc, tz="UTC").tz_convert(zone)


def _array_parts(array: Any) -> list[Any]:
    exact = array.astype(np.int64) if array.dtype.kind in "mM" else array
    return [array.dtype.str, list(array.shape), exact.ravel().tolist()]


def _array(parts: list[Any]) -> Any:
    dtype, shape, items = parts
    if np.dtype(dtype).kind in "mM":
        return np.array(items, np.int64).astype(dtype).reshape(shape)
    return np.fromiter(items, dtype, len(items)).reshape(shape)


#: What a cell, a label or a field may hold, besides text, finite numbers, lists and None.
CELLS = {
    "float": Form(float, repr, float),
    "na": Form(type(pd.NA), lambda _: None, lambda _: pd.NA),
    "nat": Form(type(pd.NaT), lambda _: None, lambda _: pd.NaT),
    "tuple": Form(tuple, list, tuple),
    "set": Form(set, list, set),
    "frozenset": Form(frozenset, list, frozenset),
    "dict": Form(dict, lambda mapping: [*map(list, mapping.items())], dict),
    "bytes": Form(bytes, bytes.hex, bytes.fromhex),
    "complex": Form(complex, repr, complex),
    "decimal": Form(Decimal, str, Decimal),
    "uuid": Form(UUID, str, UUID),
    "date": Form(dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "time": Form(dt.time, dt.time.isoformat, dt.time.fromisoformat),
    "datetime": Form(dt.datetime, _moment_parts, lambda parts: _moment(parts).to_pydatetime()),
    "timestamp": Form(pd.Timestamp, _moment_parts, _moment),
    "timedelta": Form(
        dt.timedelta, lambda t: [t.days, t.seconds, t.microseconds], lambda p: dt.timedelta(*p)
    ),
    "duration": Form(pd.Timedelta, pd.Timedelta.to_timedelta64, pd.Timedelta),
    "period": Form(
        pd.Period, lambda p: [p.ordinal, p.freqstr], lambda p: pd.Period(ordinal=p[0], freq=p[1])
    ),
    "interval": Form(pd.Interval, lambda i: [i.left, i.right, i.closed], lambda p: pd.Interval(*p)),
    "array": Form(np.ndarray, _array_parts, _array),
    "scalar": Form(np.generic, lambda s: _array_parts(np.asarray(s)), lambda p: _array(p)[()]),
}


class Coder:
    """Encodes and decodes by `forms`. A value of another type is encoded as `other` returns it."""

    def __init__(self, forms: dict[str, Form], other: Callable[[Any], Any] = str) -> None:
        self._forms, self._other = forms, other
        self._tags = {form.of: tag for tag, form in forms.items()}

    def encode(self, value: Any) -> Any:
        kind = np.generic if isinstance(value, np.generic) else type(value)
        if value is None or kind in (str, bool, int) or (kind is float and math.isfinite(value)):
            return value
        if kind is list:
            return [self.encode(item) for item in value]
        if kind not in self._tags:
            return self._other(value)
        tag = self._tags[kind]
        return {"type": tag, "value": self.encode(self._forms[tag].parts(value))}

    def decode(self, saved: Any) -> Any:
        if isinstance(saved, list):
            return [self.decode(item) for item in saved]
        if isinstance(saved, dict):
            return self._forms[saved["type"]].build(self.decode(saved["value"]))
        return saved
