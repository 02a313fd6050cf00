"""Small clean files, to which each test adds the column that it is about."""

import json
import warnings

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import FusionWarning
from gpdcm_stan.data import Schema, assemble

ROWS = 24


def cycle(values, dtype=None, rows=ROWS):
    """Return the values, repeated to the length of a file."""
    return pd.Series([values[k % len(values)] for k in range(rows)], dtype=dtype)


def files(in_a=None, in_b=None, rows=ROWS):
    """Return A = (x, y1) and B = (x, y2), each with its extra columns. Lists are repeated."""
    rng = np.random.default_rng(0)
    frames = []
    for outcome, extra in (("y1", in_a), ("y2", in_b)):
        columns = {"x": rng.normal(size=rows), outcome: rng.normal(size=rows)}
        for name, column in (extra or {}).items():
            columns[name] = cycle(column, rows=rows) if isinstance(column, list) else column
        frames.append(pd.DataFrame(columns))
    return frames


def shared(in_a, in_b, **options):
    """Assemble files that share the column v."""
    return assemble(*files({"v": in_a}, {"v": in_b}), **options)


def quietly(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FusionWarning)
        return function(*args, **options)


def column(result, name="v"):
    return next(c for c in result.schema.columns if c.name == name)


def values(result, name="v"):
    return result.sample.values[:, result.schema.columns.index(column(result, name))]


def completed(result, value=1.0, **options):
    """Return the fitted frame with every gap filled by one value or level code."""
    draws = np.full((len(result.frame), len(result.schema.columns)), value)
    return result.schema.fill(result.frame, draws, **options)


def reloaded(schema):
    text = json.dumps(schema.state(), allow_nan=False, sort_keys=True)
    return Schema.from_state(json.loads(text))
