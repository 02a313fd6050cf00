"""Read two files for `calibrate` as `fuse` would, and put new weights back into them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.margin_targets import Margin
from gpdcm_stan.analysis.population import Survey
from gpdcm_stan.core.errors import InputError, as_list
from gpdcm_stan.core.records import A, Array, B
from gpdcm_stan.data import Assembled, assemble
from gpdcm_stan.data.messages import FILES
from gpdcm_stan.data.names import find_name, name_text
from gpdcm_stan.data.replicates import read_factors
from gpdcm_stan.data.spellings import to_numbers
from gpdcm_stan.data.stacking import as_frame
from gpdcm_stan.data.survey_design import file_weights

_NEW, _STAND_IN = "calibrated_weight", "gpdcm stand-in outcome"


@dataclass(frozen=True)
class Weighted:
    """A file with its `weights`, which are ones unless `declared`.

    `name` is their column after ``rename=``. `labels` are the file's own for that column and for
    the replicates that are whole weights.
    """

    frame: pd.DataFrame
    weights: Array
    declared: bool
    name: str
    labels: list[Any]

    def with_weights(self, weights: Array) -> pd.DataFrame:
        """Return a copy of the file under these weights."""
        frame = self.frame.copy()
        factors = np.divide(weights, self.weights, out=np.ones(len(weights)), where=weights > 0)
        frame[self.labels[0]] = weights
        for label in self.labels[1:]:
            frame[label] = to_numbers(frame[label])[0] * factors
        return frame


def read_files(
    given: Mapping[str, Any], totals: Any, common: Any, types: Any, **options: Any
) -> tuple[dict[str, Weighted], list[Margin], dict[str, Array]]:
    """Return the files, the margins, and the totals that were given for some of those."""
    if not isinstance(totals := {} if totals is None else totals, Mapping):
        raise InputError("totals must be a mapping {column: {level: total}}, or {column: sum}.")
    frames = {file: as_frame(own, FILES[file]) for file, own in given.items()}
    by_level = [name for name, own in totals.items() if isinstance(own, Mapping | pd.Series)]
    named = [*([] if common is None else as_list("common", common)), *totals]
    # Files that hold nothing but margins and weights have no outcome, which `assemble` demands.
    first = frames["a"].assign(**{_STAND_IN: np.sqrt(np.arange(len(frames["a"])) + 0.5)})
    as_numbers = dict.fromkeys([*(name for name in totals if name not in by_level), *(types or ())])
    types = dict.fromkeys(by_level, "categorical") | {_STAND_IN: "continuous"} | dict(types or {})
    files = assemble(first, frames["b"], common=named or None, types=types, **options)
    schema, sample = files.schema, files.sample
    rows = {"a": sample.source == A, "b": sample.source == B}
    margins = {
        column.name: Margin.of(column, {file: sample.values[own, j] for file, own in rows.items()})
        for j, column in enumerate(schema.columns)
        if column.role == "common"
    }
    margins = {k: own if k in as_numbers else own.by_value() for k, own in margins.items()}
    stated = {}
    for name, own in totals.items():
        margin = margins[find_name(name, margins, "totals", "both files that varies")]
        stated[margin.column.name] = margin.given_totals(own)
    weighted = {file: _weighted(frame, file, files) for file, frame in frames.items()}
    return weighted, list(margins.values()), stated


def _weighted(frame: pd.DataFrame, file: str, files: Assembled) -> Weighted:
    schema = files.schema
    table = Survey(files.frame, files.sample.source, schema.weights, schema.design).table(file)
    name = schema.weights.get(file)
    weights = file_weights(table, name, file)
    labels = dict(zip(schema.named(frame, FILES[file]), frame.columns.unique(), strict=False))
    design = schema.design.get(file)
    columns = design.replicates.columns if design and design.replicates else []
    # Replicates that are factors of the weight need no change.
    whole = bool(columns) and np.allclose(
        (read_factors(table, columns, weights, file)[:, 0] * weights)[weights > 0],
        to_numbers(table[columns[0]])[0][weights > 0],
    )
    if name is None and _NEW in map(name_text, frame.columns):
        raise InputError(f"File {file.upper()} has a column {_NEW!r}. Name it in weights=.")
    own = [_NEW if name is None else labels[name], *(labels[c] for c in columns if whole)]
    return Weighted(frame, weights, name is not None, name or _NEW, own)
