"""What pandas cannot hold of R's columns, kept aside so that results get it back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.io.labelled import with_labels
from gpdcm_stan.io.options import Options
from gpdcm_stan.rbridge.columns import NA_INTEGER64, SECONDS, doubles, from_series, to_series
from gpdcm_stan.rbridge.serial import Vector, named_list

_FAMILIES = ("factor", "Date", "POSIXct", "difftime")
# Marks a labelled column that was not read as levels.
_AS_CODES = "gpdcm_codes"


class Classes:
    """The first column seen under each name, without its cells."""

    def __init__(self) -> None:
        self._templates: dict[str, Vector] = {}

    def state(self) -> Vector:
        """Return the templates, for a fit to carry."""
        return named_list(dict(self._templates))

    def adopt(self, state: Vector) -> None:
        self._templates = state.items() | self._templates

    def follow(self, rename: Any, recode: Any) -> None:
        """Apply those options of `fuse`. Value labels do not describe a recoded column."""
        if isinstance(rename, Mapping):
            pairs = reversed(self._templates.items())
            self._templates = {str(rename.get(name, name)): own for name, own in pairs}
        for key, entry in recode.items() if isinstance(recode, Mapping) else ():
            for name in (key, *(entry if isinstance(entry, Mapping) else ())):
                if "labels" in getattr(self._templates.get(name), "attributes", ()):
                    del self._templates[name]

    def read(self, name: str, vector: Vector) -> pd.Series:
        """Return the column, reading haven's labels as `read_table` does."""
        column, template = to_series(vector), Vector(vector.kind, [], vector.attributes)
        if vector.inherits("haven_labelled"):
            # A few new rows may happen to hold only the labelled ends of a numeric scale.
            as_codes = _AS_CODES in self._templates.get(name, template).attributes
            column = _labelled(name, column, vector, {} if as_codes else _labels(vector))
            if not isinstance(column.dtype, pd.CategoricalDtype):
                template = template.having({_AS_CODES: Vector("logical", [1])})
        self._templates.setdefault(name, template)
        return column

    def write(self, name: str, column: pd.Series) -> Vector:
        """Return the column with its old attributes, as far as they still describe it."""
        vector, template = from_series(column), self._templates.get(name)
        if template is None or not template.attributes:
            return vector
        about = {k: v for k, v in template.attributes.items() if k not in ("levels", _AS_CODES)}
        if template.inherits("integer64"):
            if column.dtype.kind != "i":
                return vector
            whole = column.to_numpy(np.int64, na_value=NA_INTEGER64)
            return Vector("double", whole.view(np.float64), about)
        if template.inherits("haven_labelled") and vector.inherits("factor"):
            vector = _codes(column, template) or vector
        if _family(vector) != _family(template):
            return vector
        return _dressed(vector, template.kind, about)


def _family(vector: Vector) -> str:
    plain = "double" if vector.kind == "integer" else vector.kind
    return next(filter(vector.inherits, _FAMILIES), plain)


def _dressed(vector: Vector, kind: str, about: dict[str, Vector]) -> Vector:
    if vector.inherits("factor"):  # The fit has settled the levels, and whether they are ordered.
        return Vector(vector.kind, vector.data, about | vector.attributes)
    if vector.inherits("difftime"):
        seconds = to_series(Vector("double", vector.data))
        return doubles(seconds / SECONDS[about["units"].data[0]]).having(about)
    if vector.kind != kind:  # haven wants cells, labels and missing codes of one type.
        vector = _as_double(vector)
        coded = {"labels", "na_values", "na_range"} & about.keys()
        about |= {name: _as_double(about[name]) for name in coded}
        if "class" in about:
            classes = ["double" if own == "integer" else own for own in about["class"].data]
            about["class"] = Vector("character", classes)
    return Vector(vector.kind, vector.data, about)


def _as_double(vector: Vector) -> Vector:
    numbers = to_series(Vector(vector.kind, vector.data)).to_numpy(float, na_value=np.nan)
    return doubles(numbers).having(vector.attributes)


def _labels(vector: Vector) -> dict[Any, str]:
    labels = vector.attributes.get("labels")
    if labels is None:
        return {}
    pairs = zip(to_series(labels).tolist(), labels.strings("names"), strict=True)
    return {code: label for code, label in pairs if not pd.isna(code)}


def _labelled(name: str, column: pd.Series, vector: Vector, labels: dict[Any, str]) -> pd.Series:
    missing = [(code, code) for code in vector.strings("na_values")]
    if span := vector.strings("na_range"):
        missing.append((span[0], span[1]))
    if missing and column.dtype.kind == "i":
        column = column.astype("Int64")
    where = f"Column {name!r}"
    return with_labels(where, column, labels, missing, ordered=False, options=Options())


def _codes(column: pd.Series, template: Vector) -> Vector | None:
    """Return the levels as their codes, unless one of them has none."""
    labels = _labels(template)
    levels = _labelled("", pd.Series(list(labels)), template, labels)
    codes = {level: code for level, code in zip(levels, labels, strict=True) if not pd.isna(level)}
    if not set(column.dropna().unique()) <= codes.keys():
        return None
    dtype = {"integer": "Int64", "double": float, "character": "string"}[template.kind]
    return from_series(column.astype(object).map(codes).astype(dtype))
