"""`calibrate`: rake two files' weights to the same margins."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.margin_targets import Margin, population_size
from gpdcm_stan.analysis.raking import rake
from gpdcm_stan.analysis.reweighting import Weighted, read_files
from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.weights import effective_size

#: Weights that add up to sizes further apart than this are hardly of one population.
_UNLIKE = 1.25


@dataclass(frozen=True, repr=False)
class Calibration:
    """The result of `calibrate`. It unpacks as ``a, b``.

    Attributes
    ----------
    a, b : copies of the files, with the new weights in place of the old.
    weights : {file: its weight column}, for ``fuse(weights=...)``.
    spread : the weights' spread in each file, before and after.
    margins : each margin's ``target`` total, and each file's total before.
    """

    a: pd.DataFrame
    b: pd.DataFrame
    weights: dict[str, str]
    spread: pd.DataFrame
    margins: pd.DataFrame

    def __iter__(self) -> Iterator[pd.DataFrame]:
        return iter((self.a, self.b))

    def __repr__(self) -> str:
        names = listing(self.margins.index.unique("column"))
        table = self.spread.to_string(float_format="{:,.2f}".format)
        return f"Weights raked to the margins of {names}.\n\n{table}"


def calibrate(
    a: Any,
    b: Any,
    *,
    weights: str | Mapping[str, str] | None = None,
    common: Sequence[str] | None = None,
    totals: Mapping[str, Any] | None = None,
    strata: Any = None,
    cluster: Any = None,
    replicates: Any = None,
    types: Mapping[str, str] | None = None,
    rename: Mapping[str, str] | None = None,
    recode: Mapping[str, Mapping[Any, Any]] | None = None,
    ignore: Sequence[str] | None = None,
) -> Calibration:
    """Rake the weights of two files to the same margins of their common columns.

    A column with levels has a total for each, and a number has its sum. Unless `totals` gives a
    margin, it is the mean of the files' own, each file counting by its number of rows.

    Parameters
    ----------
    a, b : pandas or polars DataFrame
        The files. They are never modified.
    weights : str or dict, optional
        As in `fuse`. A file without weights starts from equal ones, and gains a column.
    common : list of str, optional
        The columns to rake on. By default those in `totals`, or without it all common columns.
    totals : dict, optional
        {column: {level: total}}, or {column: sum} for a number.
    strata, cluster, replicates : optional
        As in `fuse`. They are no margins. Replicate weights are multiplied as their row's weight.
    types, rename, recode, ignore : optional
        As in `fuse`, to reconcile the files. They do not change the files that are returned.

    Returns
    -------
    Calibration
        With the files ``a`` and ``b``, the names of their ``weights``, and the tables ``spread``
        and ``margins``. It unpacks as ``a, b``.

    Raises
    ------
    InputError
        If no positive weights meet the margins.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a = pd.DataFrame({"sex": ["F", "M"] * 20, "w": 5.0})
    >>> b = pd.DataFrame({"sex": ["F", "F", "F", "M"] * 10, "w": 5.0})
    >>> a, b = gp.calibrate(a, b, weights="w", totals={"sex": {"F": 120, "M": 80}})
    >>> b.groupby("sex")["w"].sum().round(6).to_dict()
    {'F': 120.0, 'M': 80.0}
    """
    design = {"weights": weights, "strata": strata, "cluster": cluster, "replicates": replicates}
    files, margins, given = read_files(
        {"a": a, "b": b},
        totals,
        common,
        types,
        rename=rename,
        recode=recode,
        ignore=ignore,
        **design,
    )
    stated = population_size(margins, given)
    before = _starting(files, stated)
    rows = np.array([np.count_nonzero(own) for own in before.values()])
    sums = np.array([own.sum() for own in before.values()])
    if stated is None and sums.max() > _UNLIKE * sums.min():
        warn(
            f"The weights add up to {sums[0]:,.6g} in file A and {sums[1]:,.6g} in file B, so they "
            "are on different scales or for different populations. Both now add up to a blend of "
            "the two. For the right size, give totals=."
        )
    size = stated or float(np.average(sums, weights=rows))
    targets = []
    for margin in margins:
        if (own := given.get(margin.column.name)) is not None:
            targets.append(own / (own.sum() if margin.column.levels else size))
        else:
            means = [margin.means(file, before[file]) for file in files]
            targets.append(np.average(means, axis=0, weights=rows * sums))
    table = _margin_table(margins, targets, size, before)
    after = {file: size * _raked(file, own, margins, targets) for file, own in before.items()}
    frames = {file: own.with_weights(after[file]) for file, own in files.items()}
    names = {file: own.name for file, own in files.items()}
    return Calibration(frames["a"], frames["b"], names, _spread(before, after), table)


def _starting(files: Mapping[str, Weighted], stated: float | None) -> dict[str, Array]:
    """Return the weights, with equal ones on the other file's scale for a file that has none."""
    sums = [own.weights.sum() for own in files.values() if own.declared]
    size = stated or (sums[0] if sums else sum(len(own.weights) for own in files.values()) / 2)
    return {
        f: own.weights * (1 if own.declared else size / len(own.weights))
        for f, own in files.items()
    }


def _raked(file: str, weights: Array, margins: list[Margin], targets: list[Array]) -> Array:
    counted, shares = weights > 0, np.zeros(len(weights))
    parts = [m.deviations(file, counted, own) for m, own in zip(margins, targets, strict=True)]
    if (raked := rake(weights[counted], np.hstack(parts))) is None:
        met = next(
            k
            for k in range(len(parts))
            if rake(weights[counted], np.hstack(parts[: k + 1])) is None
        )
        names = [margin.column.name for margin in margins]
        raise InputError(
            f"In file {file.upper()} the margin of {names[met]!r} cannot be met together with "
            f"those of {listing(names[:met])}: the file lacks the combinations that they need. "
            "Merge levels with recode=, or rake on fewer columns in common=."
        )
    shares[counted] = raked
    if (kept := effective_size(shares) / effective_size(weights)) < 0.5:
        warn(
            f"Raking leaves file {file.upper()} {kept:.0%} of its effective rows, so it is far "
            "from these margins. Check that the columns mean the same in both files."
        )
    return shares


def _margin_table(
    margins: list[Margin], targets: list[Array], size: float, before: Mapping[str, Array]
) -> pd.DataFrame:
    labels = [
        (m.column.name, f"{level:.15g}" if isinstance(level, float) else str(level))
        for m in margins
        for level in m.column.levels or ["sum"]
    ]
    table = {"target": np.concatenate(targets) * size}
    for file, own in before.items():
        table[file] = np.concatenate([margin.means(file, own) for margin in margins]) * own.sum()
    return pd.DataFrame(table, pd.MultiIndex.from_tuples(labels, names=["column", "level"]))


def _spread(before: Mapping[str, Array], after: Mapping[str, Array]) -> pd.DataFrame:
    rows = {}
    for file in before:
        for stage, weights in (("before", before[file]), ("after", after[file])):
            own = weights[weights > 0]
            rows[file, stage] = {
                "sum": own.sum(),
                "min": own.min(),
                "median": np.median(own),
                "max": own.max(),
                "cv": own.std() / own.mean(),
                "effective_rows": effective_size(own),
            }
    return pd.DataFrame(rows).T.rename_axis(["file", "stage"])
