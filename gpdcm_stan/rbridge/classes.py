"""What pandas cannot hold of R's columns, kept aside so that results get it back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.data import Schema
from gpdcm_stan.data.dtypes import is_number
from gpdcm_stan.io.blanks import BLANKS
from gpdcm_stan.io.codebook import CODEBOOK, Entry, from_text, to_text
from gpdcm_stan.rbridge.haven_vectors import (
    as_codes,
    as_read,
    declared,
    template_of,
    with_missing_codes,
)
from gpdcm_stan.rbridge.r_vectors import NA_INTEGER64, SECONDS, doubles, from_series, to_series
from gpdcm_stan.rbridge.serial import Vector, named_list

_FAMILIES = ("factor", "Date", "POSIXct", "difftime")
# Marks a labelled column that was not read as levels.
_AS_CODES = "gpdcm_codes"


class Classes:
    """The first column seen under each name, without its cells."""

    def __init__(self) -> None:
        self._templates: dict[str, Vector] = {}
        #: Off for frames that go to an analysis, which would take a missing code for a number.
        self.keeps_missing_codes = False

    def state(self) -> Vector:
        """Return the templates, for a fit to carry."""
        return named_list(dict(self._templates))

    def adopt(self, state: Vector) -> None:
        self._templates = state.items() | self._templates

    def recall(self, schema: Schema) -> None:
        """Take from a fit's codebook the columns that came from R, but have no template now."""
        numeric = {name for name, codec in schema.codecs.items() if is_number(codec.dtype)}
        for name, entry in schema.coding.entries.items():
            if entry.from_r and name not in self._templates:
                scale = {_AS_CODES: Vector("logical", [1])} if name in numeric else {}
                self._templates[name] = template_of(entry).having(scale)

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
            is_scale = _AS_CODES in self._templates.get(name, template).attributes
            entry = declared(vector)
            column = as_read(name, column, replace(entry, values=()) if is_scale else entry)
            if not isinstance(column.dtype, pd.CategoricalDtype):
                template = template.having({_AS_CODES: Vector("logical", [1])})
        first = self._templates.setdefault(name, template)
        if vector.inherits("haven_labelled") and first.kind != "character" and not first.attributes:
            self._templates[name] = template  # Bare codes take the other file's labels.
        return column

    def beside(self, frame: pd.DataFrame) -> dict[Any, Any]:
        """Return the frame's ``attrs``, with just the codebook that its R columns do not hold."""
        attrs = {key: value for key, value in frame.attrs.items() if key not in (CODEBOOK, BLANKS)}
        entries = from_text(frame.attrs.get(CODEBOOK, "{}"))
        held = {name: declared(template) for name, template in self._templates.items()}
        rest = {name: e for name, e in entries.items() if held.get(name, Entry()) == Entry()}
        return frame.attrs | {CODEBOOK: to_text(rest)} if rest else attrs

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
            vector, labels = as_codes(column, template) or (vector, None)
            about |= {"labels": labels} if labels else {}
        if _family(vector) != _family(template):
            return vector.having({"label": about["label"]} if "label" in about else {})
        vector = _dressed(vector, template.kind, about)
        return with_missing_codes(vector, column) if self.keeps_missing_codes else vector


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
