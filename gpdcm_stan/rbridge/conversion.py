"""Every argument and result, from R to Python and back."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.calibration import Calibration
from gpdcm_stan.analysis.sensitivity import Sensitivity
from gpdcm_stan.checks.after import FitCheck
from gpdcm_stan.checks.before import FileCheck
from gpdcm_stan.checks.validation.result import Validation
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.fit import Fit
from gpdcm_stan.rbridge import kept_fits
from gpdcm_stan.rbridge.classes import Classes
from gpdcm_stan.rbridge.r_data_frames import from_frame, to_frame
from gpdcm_stan.rbridge.r_vectors import from_series, label_text, to_series
from gpdcm_stan.rbridge.serial import Vector, character, named_list
from gpdcm_stan.rbridge.wording import in_r_terms
from gpdcm_stan.study.dimension_result import DimSelection
from gpdcm_stan.study.splitting import Split

#: The results that are classed lists in R.
RECORDS: dict[type, str] = {
    Calibration: "gpdcm_calibration",
    DimSelection: "gpdcm_dim_selection",
    FileCheck: "gpdcm_file_check",
    FitCheck: "gpdcm_fit_check",
    Sensitivity: "gpdcm_sensitivity",
    Split: "gpdcm_split",
    Validation: "gpdcm_validation",
}


class Converter:
    """Converts the values of one call, and remembers the classes of the columns that it saw."""

    def __init__(self) -> None:
        self.classes = Classes()

    def to_python(self, vector: Vector | None) -> Any:
        """Return a scalar for one element, a dict for named ones, and otherwise a list."""
        if vector is None:
            return None
        if vector.inherits("data.frame"):
            return to_frame(vector, self.classes)
        if vector.inherits("gpdcm_fit"):
            self.classes.adopt(vector.attributes["classes"])
            return kept_fits.fit_of(vector.attributes["state"].data.tobytes())
        is_list = vector.kind == "list"
        elements = list(map(self.to_python, vector.data)) if is_list else _scalars(vector)
        if not any(names := vector.strings("names")):
            return elements[0] if len(elements) == 1 and not is_list else elements
        if not all(names) or len(set(names)) < len(names):
            raise InputError(
                f"Give every element its own name, or none a name. These have {names}."
            )
        items = dict(zip(names, elements, strict=True))
        for record, name in RECORDS.items():
            if vector.inherits(name):
                return record(**{field: items.get(field) for field in _fields(record)})
        return items

    def to_r(self, value: Any, *, rows: bool = False) -> Vector | None:
        """Convert a result. With `rows`, its frames hold the user's own columns."""
        if value is None or isinstance(value, Vector):
            return value
        if isinstance(value, pd.DataFrame):
            frame = from_frame(value, self.classes if rows else Classes())
            attrs = self.classes.beside(value)
            return frame.having({k: v for k, own in attrs.items() if (v := self.to_r(own))})
        if isinstance(value, Fit) or type(value) in RECORDS:
            return self._record(value, rows)
        if isinstance(value, Mapping):
            return named_list({label_text(k): self.to_r(v, rows=rows) for k, v in value.items()})
        if isinstance(value, np.ndarray) and value.ndim > 1:
            shape = {"dim": Vector("integer", value.shape)}
            return from_series(pd.Series(value.ravel("F"))).having(shape)
        if isinstance(value, list | tuple) and not all(map(pd.api.types.is_scalar, value)):
            return Vector("list", [self.to_r(element, rows=rows) for element in value])
        if pd.api.types.is_scalar(value):
            value = [value]
        if isinstance(value, list | tuple | np.ndarray | pd.Series):
            return from_series(pd.Series(value))
        raise InputError(f"A {type(value).__name__} has no counterpart in R. Pass a DataFrame.")

    def _record(self, value: Any, rows: bool) -> Vector:
        is_fit = isinstance(value, Fit)
        fields = kept_fits.FIELDS if is_fit else _fields(type(value))
        items = {name: getattr(value, name) for name in fields}
        if "warnings" in items:
            items["warnings"] = list(map(in_r_terms, items["warnings"]))
        name = "gpdcm_fit" if is_fit else RECORDS[type(value)]
        if isinstance(value, Validation):
            items["columns"] = value.columns.assign(remedy=value.columns["remedy"].map(in_r_terms))
        about = {
            "class": character(name, "gpdcm_result"),
            "text": character(in_r_terms(repr(value))),
        }
        if is_fit:
            self.classes.recall(record_of(value).files.schema)
            state = np.frombuffer(kept_fits.state_of(value), np.uint8)
            about |= {"state": Vector("raw", state), "classes": self.classes.state()}
        elements = {name: self.to_r(item, rows=rows) for name, item in items.items()}
        return named_list(elements).having(about)


def _fields(record: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(record) if not field.name.startswith("_")]


def _scalars(vector: Vector) -> list[Any]:
    """Return the elements. R's 5 is a double, and is meant as the integer."""
    cells = to_series(vector).tolist()
    if vector.kind == "double" and not vector.strings("class"):
        return [int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell for cell in cells]
    return [None if pd.isna(cell) else cell for cell in cells]
