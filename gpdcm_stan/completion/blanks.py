"""Notice new rows whose blanks cannot mean what the fitted rows' did."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtrc

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.core.records import Array
from gpdcm_stan.fitting.record import FitRecord

# A warning needs odds of a blank so many times the fitted ones, and so small a chance of that.
_ODDS, _CHANCE = 3.0, 1e-3


def unusual_blanks(record: FitRecord, values: Array) -> Iterator[str]:
    """Yield a warning for each marked common column that these rows leave blank far more often."""
    imputer, schema = record.imputer, record.files.schema
    marked = imputer.setting.scoring.marked if isinstance(imputer, ChainImputer) else ()
    if not np.isnan(values[:, marked]).any():
        return
    fitted = record.sample.values
    asked, asked_before = (~schema.logic.cells(rows).blank for rows in (values, fitted))
    for j in marked:
        if not (new := np.isnan(values[asked[:, j], j])).any():
            continue
        usual, share = np.isnan(fitted[asked_before[:, j], j]).mean(), new.mean()
        higher = share * (1 - usual) > _ODDS * usual * (1 - share)
        if higher and bdtrc(new.sum() - 1, len(new), usual) < _CHANCE:
            name = schema.columns[j].name
            yield (
                f"Column {name!r} is blank far more often in the new rows than in the fitted ones "
                f"({usual:.0%}). Rows with a blank get values like those of the donors who left it "
                f"blank. If it was merely not recorded, fuse again with {name!r} in ignore=."
            )
