"""Between a codebook's entry and the attributes of an R vector that haven made."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.io.codebook import Entry
from gpdcm_stan.io.haven import haven_attributes, haven_entry, tagged
from gpdcm_stan.io.labelled import with_labels
from gpdcm_stan.io.read_options import Options
from gpdcm_stan.io.stored import Losses, as_stored, missing_codes
from gpdcm_stan.rbridge.r_vectors import from_series
from gpdcm_stan.rbridge.serial import Vector, character


def declared(vector: Vector) -> Entry:
    """Return what haven's attributes say of a column."""
    about = {name: own.data for name, own in vector.attributes.items()}
    labels = vector.attributes.get("labels") if vector.inherits("haven_labelled") else None
    return haven_entry(about, labels.strings("names") if labels else [], vector.kind != "character")


def as_read(name: str, column: pd.Series, entry: Entry) -> pd.Series:
    """Return the cells as `read_table` reads a labelled variable."""
    if entry.missing and column.dtype.kind == "i":
        column = column.astype("Int64")
    return with_labels(f"Column {name!r}", column, entry, Options())


def as_codes(column: pd.Series, template: Vector) -> tuple[Vector, Vector | None] | None:
    """Return the levels as their codes, with the labels if the other file has added some."""
    entry = declared(template)
    dtype = {"integer": "Int64", "double": float, "character": "string"}[template.kind]
    codes = {level: entry.code_of(level) for level in column.dropna().unique()}
    if None not in codes.values():
        return from_series(column.astype(object).map(codes).astype(dtype)), None
    cells, joined = as_stored(column, Losses(Path()))
    if not set(entry.values) <= set(joined.values):
        return None
    labels = from_series(pd.Series([code for code, _ in joined.values]).astype(dtype))
    if joined.tags:
        tags = [tagged(letter) for letter, _ in joined.tags]
        labels = Vector("double", np.append(labels.data, tags))
    names = character(*(label for _, label in (*joined.values, *joined.tags)))
    return from_series(cells.astype(dtype)), labels.having({"names": names})


def template_of(entry: Entry) -> Vector:
    """Return a vector without cells that declares what the entry does."""
    about = haven_attributes(entry)
    vectors = {name: _vector(values) for name, values in about.items() if name != "label_names"}
    if "labels" in about:
        vectors["labels"] = vectors["labels"].having({"names": character(*about["label_names"])})
    return Vector("character" if entry.has_text_codes else "double", [], vectors)


def _vector(values: Any) -> Vector:
    if isinstance(values, list):
        return character(*values)
    return Vector("double" if values.dtype == float else "integer", values)


def with_missing_codes(vector: Vector, column: pd.Series) -> Vector:
    """Give the cells that stayed blank the missing codes and tags that they came with."""
    if not vector.inherits("haven_labelled"):
        return vector
    cells = np.array(vector.data, dtype=object if vector.kind == "character" else None)
    for code, rows in missing_codes(column, column.index, declared(vector), Losses(Path())).items():
        is_tag = isinstance(code, str) and vector.kind != "character"
        if not is_tag or vector.kind == "double":
            cells[rows] = tagged(code) if is_tag else code
    return Vector(vector.kind, list(cells) if cells.dtype == object else cells, vector.attributes)
