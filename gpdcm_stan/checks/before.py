"""`check_files`: how the two files differ on what they share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.population import survey_weights
from gpdcm_stan.checks.distances import (
    Comparison,
    Values,
    classes,
    distances,
    distribution_table,
)
from gpdcm_stan.checks.overlap import overlap
from gpdcm_stan.checks.printing import paragraphs, table_text
from gpdcm_stan.core.errors import InputError, as_list
from gpdcm_stan.core.records import A, Column, Sample
from gpdcm_stan.data import Assembled, assemble
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.units import unit_ratio
from gpdcm_stan.drawing.ordering import by_difference

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: {name: (the column, its values in A, its values in B)}.
Common = dict[str, tuple[Column, Values, Values]]


@dataclass(frozen=True, repr=False, eq=False)
class FileCheck:
    """How files A and B differ on their common columns. Print it for a summary.

    Attributes
    ----------
    columns : DataFrame
        Per common column: ``type``, ``std_difference`` (A less B), ``total_variation`` and
        ``hellinger``.
    joint : dict or None
        ``columns``, ``total_variation`` and ``hellinger`` of the cross-table asked for.
    overlap : dict
        ``auc``, how well the common columns tell the files apart, from about 0.5 to 1;
        ``outside_a`` and ``outside_b``, the share of each file beyond the other's propensities.
    propensity : DataFrame
        The shares of ``a`` and ``b`` with a propensity between ``lower`` and ``upper``.
    levels : DataFrame
        Each ``column`` and ``level`` that one ``file`` alone has, with its ``rows``.
    units : DataFrame
        Each ``column`` that seems to be in two units, with the ``ratio`` of A to B.
    distributions : DataFrame
        The shares of ``a`` and ``b`` in each ``column`` and ``level`` or bin.
    weighted : bool
    warnings : list of str
        What `fuse` would warn of in these files.
    """

    columns: pd.DataFrame
    joint: dict[str, Any] | None
    overlap: dict[str, float]
    propensity: pd.DataFrame
    levels: pd.DataFrame
    units: pd.DataFrame
    distributions: pd.DataFrame
    weighted: bool
    warnings: list[str]

    def plot(self, column: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Plot the standardised differences, or the distribution of `column` in each file."""
        from gpdcm_stan.drawing import check_figures as checks  # Loads matplotlib.

        if column is None:
            return checks.plot_differences(self.columns, "A less B", ax)
        return checks.plot_shares(self.distributions, column, ("File A", "File B"), ax)

    def __repr__(self) -> str:
        title = f"File A against file B, {'weighted' if self.weighted else 'unweighted'}"
        lines = [*findings(self), *(f"Warning: {text}" for text in self.warnings)]
        return "\n".join([title, table_text(by_difference(self.columns)), *paragraphs(lines)])


def findings(check: FileCheck) -> Iterator[str]:
    """Say in words what the table of columns does not."""
    if check.joint:
        yield (
            f"Jointly on {' x '.join(check.joint['columns'])}: total variation "
            f"{check.joint['total_variation']:.3f}, Hellinger {check.joint['hellinger']:.3f}."
        )
    if not np.isnan(check.overlap["auc"]):
        yield (
            "Overlap: the common columns tell the files apart with an AUC of {auc:.2f} (0.5 is not "
            "at all, 1 is completely). {outside_a:.1%} of A and {outside_b:.1%} of B lie beyond "
            "every propensity of the other file."
        ).format(**check.overlap)
    for (column, file), group in check.levels.groupby(["column", "file"], sort=False):
        yield f"Levels of {column!r} in file {file.upper()} only: {listing(group['level'])}."
    if check.levels.empty:
        yield "No level is found in one file only."
    if check.units.empty:
        yield "No column seems to be in different units."
    else:
        yield f"Perhaps in different units: {listing(check.units['column'])}."


def check_files(
    a: Any,
    b: Any,
    *,
    joint: Sequence[str] | None = None,
    common: Sequence[str] | None = None,
    types: Mapping[str, str] | None = None,
    weights: str | Mapping[str, str] | None = None,
    both: Any = None,
    rename: Mapping[str, str] | None = None,
    recode: Mapping[str, Mapping[Any, Any]] | None = None,
    ignore: Sequence[str] | None = None,
    strata: str | Mapping[str, str] | None = None,
    cluster: str | Mapping[str, str] | None = None,
    replicates: str | Sequence[str] | Mapping[str, Any] | None = None,
    universe: Mapping[str, str] | None = None,
    rules: Sequence[str] | None = None,
    group: str | None = None,
) -> FileCheck:
    """Compare two files on their common columns, before fusing them.

    Parameters
    ----------
    a, b : pandas or polars DataFrame
    joint : list of str, optional
        Common columns whose cross-table is compared too.
    common, types, weights, both, rename, recode, ignore
        As in `fuse`. With `weights`, every share and mean is weighted. A third file adds only
        its warnings.
    strata, cluster, replicates, universe, rules, group
        As in `fuse`.

    Returns
    -------
    FileCheck
        Its fields are data frames and numbers. It prints a summary, and has a ``plot`` method.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a = pd.DataFrame({"sex": ["f", "f", "f", "m"] * 5, "spend": [1.5, 2, 4, 3] * 5})
    >>> b = pd.DataFrame({"sex": ["f", "m"] * 10, "visits": [0, 3, 1, 1] * 5})
    >>> gp.check_files(a, b).columns.round(2)
              type  std_difference  total_variation  hellinger
    column
    sex     binary           -0.53             0.25       0.18
    """
    files = assemble(
        a,
        b,
        common=common,
        types=types,
        weights=weights,
        both=both,
        rename=rename,
        recode=recode,
        ignore=ignore,
        strata=strata,
        cluster=cluster,
        replicates=replicates,
        universe=universe,
        rules=rules,
        group=group,
    )
    return compare_files(files, None if joint is None else as_list("joint", joint))


def compare_files(files: Assembled, joint: list[str] | None = None) -> FileCheck:
    """Check files that are already reconciled."""
    sample = files.sample.without_third_file().counted()
    common = _common(files.schema.columns, sample)
    compared = {name: Comparison.of(*sides) for name, sides in common.items()}
    figures = [{"type": common[name][0].kind, **each.figures} for name, each in compared.items()]
    ratios = {n: unit_ratio(a.values, b.values) for n, (c, a, b) in common.items() if not c.levels}
    return FileCheck(
        pd.DataFrame(figures, pd.Index(list(common), name="column")),
        None if joint is None else _joint(joint, common, sample),
        *overlap(files.schema.columns, sample),
        pd.DataFrame(_lone_levels(common), columns=["column", "level", "file", "rows"]),
        pd.DataFrame([pair for pair in ratios.items() if pair[1]], columns=["column", "ratio"]),
        distribution_table(compared.items(), ("a", "b")),
        survey_weights(files) is not None,
        list(files.schema.warnings),
    )


def _common(columns: Sequence[Column], sample: Sample) -> Common:
    in_a, weights = sample.source == A, sample.row_weights
    return {
        column.name: (
            column,
            Values.of(values[in_a], weights[in_a]),
            Values.of(values[~in_a], weights[~in_a]),
        )
        for column, values in zip(columns, sample.values.T, strict=True)
        if column.role == "common"
    }


def _lone_levels(common: Common) -> Iterator[tuple[str, str, str, int]]:
    for name, (column, *sides) in common.items():
        if size := len(column.levels):
            a, b = (np.bincount(side.values.astype(int), minlength=size) for side in sides)
            for k in np.flatnonzero((a == 0) != (b == 0)):
                yield name, str(column.levels[k]), "a" if a[k] else "b", int(a[k] + b[k])


def _joint(names: list[str], common: Common, sample: Sample) -> dict[str, Any]:
    if unknown := [name for name in names if name not in common]:
        raise InputError(
            f"joint must name common columns, not {listing(unknown)}. "
            f"Choose among {listing(common, 20)}."
        )
    values = sample.values[:, [list(common).index(name) for name in names]]
    complete = ~np.isnan(values).any(axis=1)
    codes = [
        np.searchsorted(classes(*common[name])[0], cells)
        for name, cells in zip(names, values[complete].T, strict=True)
    ]
    cells = np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()
    in_a, weights = sample.source[complete] == A, sample.row_weights[complete]
    if in_a.all() or not in_a.any():
        raise InputError(f"One file has no row with all of {listing(names)}. Name fewer in joint.")
    a, b = (np.bincount(cells, weights * rows) / weights[rows].sum() for rows in (in_a, ~in_a))
    return {"columns": names, **distances(a, b)}
