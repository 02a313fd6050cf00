"""Replicate weights that ``replicates=`` does not name, and that must not pass for outcomes."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import FILES, Log, listing
from gpdcm_stan.data.names import name_key
from gpdcm_stan.data.replicate_names import families, says_replicates
from gpdcm_stan.data.replicates import Replicates, check_replicates, spread
from gpdcm_stan.data.spellings import to_numbers
from gpdcm_stan.data.stacking import Table


def lookalikes(table: Table, weights: Array) -> dict[str, Table]:
    """Return, by stem, the columns that are named as replicates are, or replicate the weights."""
    found = {stem: {c: table[c] for c in columns} for stem, columns in families(table).items()}
    return {
        stem: own for stem, own in found.items() if says_replicates(stem) or _echo(own, weights)
    }


def _echo(own: Table, weights: Array) -> bool:
    """Say whether the columns scatter widely about the weights, and average to them."""
    counted = weights > 0
    if not np.ptp(weights[counted]):
        return False
    given = np.column_stack([to_numbers(column)[0] for column in own.values()])
    factors = given[counted] / weights[counted, None]
    return bool(np.median(abs(factors.mean(axis=1) - 1)) < 0.1 and np.median(spread(factors)) > 0.9)


def suspicion(own: Table, file: str) -> str:
    """Return the words that start a message about them."""
    return f"Columns {listing(own, 2)} of {FILES[file]} look like replicate weights"


def adopted(
    stem: str, own: Table, weight: str | None, weights: Array, file: str, log: Log
) -> Replicates | None:
    """Return them for use if they bear the name of the file's `weight`, and warn either way."""
    option = f"replicates={{{file!r}: {stem!r}}}"
    if weight and name_key(stem).strip() == name_key(weight):
        with suppress(InputError):
            replicates = check_replicates(list(own), own, weights, None, file, log)
            log.warnings.append(
                f"{suspicion(own, file)}, and are used as {replicates.describe()}. Pass {option} "
                "to confirm that, or list them in ignore=."
            )
            return replicates
    log.warnings.append(
        f"{suspicion(own, file)}. They are neither modelled nor used. Pass {option} with their "
        "weights= to use them, give them a type in types= to model them, or list them in ignore=."
    )
    return None
