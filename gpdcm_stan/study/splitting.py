"""Turn one complete table into two files to fuse, and keep the truth."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from gpdcm_stan.core.errors import InputError, as_list, check_choice, check_number
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.stacking import as_frame, stacked_index


@dataclass(frozen=True, eq=False, repr=False)
class Split:
    """Two files to fuse and the values that they hide, made by `split` or `simulate`.

    Attributes
    ----------
    a, b : DataFrame
        The files (X, Y1) and (X, Y2).
    truth : DataFrame
        Every column for every unit, indexed like a fused frame: by (``source``, the file's index).
    seed : int
        The seed that repeats the split.
    latent : DataFrame or None
        In a simulation, each unit's true z, indexed like `truth`.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> data = gp.simulate(seed=1)
    >>> data.truth.shape, data.latent.shape, list(data.limit)
    ((200, 12), (200, 2), ['y1', 'y2'])
    """

    a: pd.DataFrame
    b: pd.DataFrame
    truth: pd.DataFrame
    seed: int
    latent: pd.DataFrame | None = None
    _predict_limit: Callable[[], pd.DataFrame] | None = None

    @cached_property
    def limit(self) -> pd.DataFrame | None:
        """In a simulation, the best possible prediction of the outcomes, indexed like `truth`.

        A hidden cell has its mean under the true functions, with z integrated out given the row's
        observed cells and its file. For the binary outcome that is the probability of 1. It is
        computed on first use, because it costs far more than the data.
        """
        return None if self._predict_limit is None else self._predict_limit()

    def __repr__(self) -> str:
        lines = [f"Split of {len(self.truth):,} units (seed {self.seed})"]
        for name, own, other in (("a", self.a, self.b), ("b", self.b, self.a)):
            outcomes = listing([column for column in own if column not in other])
            lines.append(f"  {name}: {len(own):,} rows, the only ones with {outcomes}")
        return "\n".join(lines)


def split(
    table: Any,
    a_only: str | Sequence[str],
    b_only: str | Sequence[str],
    *,
    mechanism: str = "mcar",
    on: str | None = None,
    strength: float = 1.0,
    seed: int | None = None,
) -> Split:
    """Split a table into two files on different units, to test a fusion against the truth.

    A unit goes to file A with probability logistic(`strength` * s), where s is the normal score
    of its rank on the column `on`. The files are about equally large.

    Parameters
    ----------
    table : pandas or polars DataFrame
        One row per unit. It is not modified.
    a_only, b_only : str or list of str
        The outcomes that only file A, or only file B, keeps. Both keep every other column.
    mechanism : "mcar", "mar" or "nmar"
        The file depends on nothing, on a common column, or on an outcome.
    on : str, optional
        That column. By default the first common one, or the first of `a_only`. Categories rank in
        their declared order and text alphabetically. Ties share a rank; a missing cell has s = 0.
    strength : float
        The log odds of file A per unit of s. A negative value sends high ranks to file B.
    seed : int, optional
        The same seed gives the same split.

    Returns
    -------
    Split

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> table = pd.DataFrame({"age": range(40), "spend": range(40), "visits": range(40)})
    >>> data = gp.split(table, "spend", "visits", mechanism="nmar", seed=1)
    >>> list(data.a), list(data.b), len(data.truth)
    (['age', 'spend'], ['age', 'visits'], 40)
    """
    table = as_frame(table, "the table")
    check_choice("mechanism", mechanism, ("mcar", "mar", "nmar"))
    strength, seed = check_number("strength", strength), resolve_seed(seed)
    ours, theirs = as_list("a_only", a_only), as_list("b_only", b_only)
    common = _common_columns(table, ours, theirs)
    if mechanism != "mcar":
        scores = _normal_scores(table[_driver(mechanism, on, common, ours + theirs)])
    elif on is None and strength == 1:
        scores = np.zeros(len(table))
    else:
        raise InputError(
            "on and strength have no effect with mechanism='mcar'. Leave them out, or choose "
            "'mar' or 'nmar'."
        )
    in_a = np.random.default_rng(seed).random(len(table)) < expit(strength * scores)
    if in_a.all() or not in_a.any():
        raise InputError(f"The table's {len(table)} rows left one file empty. Use more rows.")
    a, b = table[in_a].drop(columns=theirs), table[~in_a].drop(columns=ours)
    return Split(a, b, like_fused(table, in_a), seed)


def like_fused(table: pd.DataFrame, in_a: Array) -> pd.DataFrame:
    """Return the table's rows in the order of the fused frame, and with its index."""
    index = stacked_index({"a": table.index[in_a], "b": table.index[~in_a]})
    return table.iloc[np.argsort(~in_a, kind="stable")].set_axis(index)


def _common_columns(table: pd.DataFrame, a_only: list[str], b_only: list[str]) -> list[str]:
    names = list(table.columns)
    if repeated := list(table.columns[table.columns.duplicated()]):
        raise InputError(f"The table repeats the column names {listing(repeated)}. Rename them.")
    if absent := [name for name in a_only + b_only if name not in names]:
        raise InputError(f"The table has no column {listing(absent)}. It has {listing(names, 20)}.")
    if twice := [name for name in a_only if name in b_only]:
        raise InputError(f"Both a_only and b_only name {listing(twice)}. Give each to one file.")
    if not (common := [name for name in names if name not in a_only + b_only]):
        raise InputError("a_only and b_only take every column. Leave some for both files.")
    return common


def _driver(mechanism: str, on: str | None, common: list[str], outcomes: list[str]) -> str:
    allowed, what = (common, "a common column") if mechanism == "mar" else (outcomes, "an outcome")
    if on is not None and on not in allowed:
        raise InputError(
            f"With mechanism={mechanism!r}, on must be {what} ({listing(allowed, 20)}), not {on!r}."
        )
    return allowed[0] if on is None else on


def _normal_scores(column: pd.Series) -> Array:
    codes = pd.Series(pd.factorize(column, sort=True)[0])
    if codes.max() < 1 or codes.empty:
        raise InputError(f"Column {column.name!r} of the table does not vary. Choose another on=.")
    ranks = codes.where(codes >= 0).rank()
    return np.nan_to_num(ndtri((ranks.to_numpy() - 0.5) / ranks.count()))
