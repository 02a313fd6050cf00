"""Stand-ins for the rows of a fit that was saved without them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import BOTH, A, B, Sample
from gpdcm_stan.data import Assembled, Schema


def _refuse(_: object) -> NoReturn:
    raise InputError(
        "This fit was saved with rows=False, so it does not hold the rows that this needs. It can "
        "complete new rows: predict(new, source='a'), and likewise predict_proba and impute. For "
        "the rest, save the original fit with its rows."
    )


class _UnknownRows(Sample):
    """Rows of which only the number in each file is known."""

    values = keys = weights = clusters = groups = property(_refuse)  # type: ignore[assignment]

    def __init__(self, sizes: Sequence[int]) -> None:
        vars(self)["source"] = np.repeat([A, B, BOTH], sizes)


class Rowless(Assembled):
    """Files that refuse every use of their rows, so that no caller has to ask first."""

    frame = both = property(_refuse)  # type: ignore[assignment]

    def __init__(self, schema: Schema, sizes: Sequence[int]) -> None:
        vars(self).update(schema=schema, sample=_UnknownRows(sizes))
