"""`bounds`: what the files alone allow for a pair of outcomes, beside the fit's estimate."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from gpdcm_stan.analysis import correlations, frechet
from gpdcm_stan.analysis.outcomes import find_pair
from gpdcm_stan.analysis.pooling import IMPUTATIONS
from gpdcm_stan.analysis.population import Population, Target, survey_weights
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.errors import InputError, as_list, check_choice, check_count, warn
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.weights import effective_size

_NAMES = ["lower", "lower_x", "independent", "model", "upper_x", "upper"]


def bounds(
    fit: BaseFit,
    y1: str | None = None,
    y2: str | None = None,
    *,
    given: Sequence[str] | None = None,
    target: Target = "both",
    estimator: str = "regression",
    m: int = IMPUTATIONS,
    seed: int | None = None,
) -> pd.DataFrame:
    """Bound the association of two outcomes without assuming conditional independence.

    Two columns with levels get Fréchet bounds on each joint share. Any other pair gets bounds on
    its correlation, where a level counts as a 0/1 indicator. The fit's survey weights are used.
    Under a `universe`, the population is those who are asked both.

    Parameters
    ----------
    fit : Fit
    y1, y2 : str, optional
        An outcome of each file. A file's only outcome need not be named.
    given : list of str, optional
        The common columns X to condition on. By default all of them for a correlation, and for
        shares those that narrow the bounds most while the strata stay large enough.
    target : "both", "a", "b" or float
        The population, as in `pool`.
    estimator : "regression" or "moriarity-scheuren"
        For a correlation. The second needs X to be distributed alike in the two files.
    m, seed : int, optional
        The imputations behind the fit's estimate.

    Returns
    -------
    DataFrame
        A row per pair of levels. ``lower`` and ``upper`` are the bounds without X, ``lower_x``
        and ``upper_x`` those with it, ``independent`` is the value under independence given X,
        and ``model`` the fit's. ``attrs`` holds the ``"quantity"`` (``"share"`` or
        ``"correlation"``) and the columns ``"given"``. The bounds without X take each outcome's
        distribution from its own file. Those with X carry it over to the target's X, so where the
        files differ in X they need not lie within the others.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a = pd.DataFrame({"sex": ["F", "M"] * 50, "buys": ["no", "yes", "yes", "yes"] * 25})
    >>> b = pd.DataFrame({"sex": ["F", "M"] * 50, "reads": ["yes", "no", "yes", "yes"] * 25})
    >>> fit = gp.fuse(a, b, method="gower", seed=1)
    >>> table = gp.bounds(fit)[["lower", "lower_x", "upper_x", "upper"]]
    >>> table.loc["yes", "yes"].round(2).tolist()
    [0.5, 0.5, 0.5, 0.75]
    """
    record = record_of(fit)
    columns, sample = record.files.schema.columns, record.sample
    check_choice("estimator", estimator, correlations.ESTIMATORS)
    pair, common = find_pair(columns, y1, y2), _common(columns, given)
    shares = all(columns[j].levels for j in pair)
    if shares and estimator != "regression":
        raise InputError("estimator has no effect on two columns with levels. Leave it out.")
    population = Population.of(sample.source, survey_weights(record.files), target)
    names = [columns[j].name for j in pair]
    seed = record.seed if seed is None else resolve_seed(seed)
    drawn = record.completer.draw(sample, check_count("m", m), seed, fitted=True)[..., list(pair)]
    asked: Array = ~np.isnan(drawn.sum(axis=2))
    masses = np.bincount(population.rows, population.weights, len(sample)) * asked
    if not masses.any(axis=1).all():
        raise InputError(
            f"Few or no rows are asked both {names[0]!r} and {names[1]!r}, so they have no "
            "association to bound. Choose a pair whose universes overlap."
        )
    counted, sample = sample.row_weights > 0, sample.counted()
    drawn, asked, masses = (own[:, counted] for own in (drawn, asked, masses))
    weights, mass = sample.row_weights * asked.mean(axis=0), masses.sum(axis=0) / masses.sum()

    first, second = (_numbers(columns[j], sample.values[:, j]) for j in pair)
    imputed = (
        (_numbers(columns[pair[0]], u[rows]), _numbers(columns[pair[1]], v[rows]), own[rows])
        for (u, v), rows, own in zip(drawn.swapaxes(1, 2), asked, masses, strict=True)
    )
    if shares:
        tables = frechet.Tables(first, second, weights, mass)
        limits, common = _shares(tables, columns, sample.values, common, choose=given is None)
        model = np.mean([(p.T * own / own.sum()) @ q for p, q, own in imputed], axis=0).ravel()
    else:
        x = _regressors(columns, sample.values, common)
        limits = _correlations(first, second, x, weights, mass, estimator)
        model = correlations.mean_correlations(imputed)
    labels = [columns[j].levels or [columns[j].name] for j in pair]
    values = np.insert(limits, _NAMES.index("model"), model, axis=0)
    table = pd.DataFrame(values.T, pd.MultiIndex.from_product(labels, names=names), _NAMES)
    table["population"] = population.name + ("" if asked.all() else ", asked both")
    table.attrs["quantity"] = "share" if shares else "correlation"
    table.attrs["given"] = [columns[j].name for j in common]
    return table


def _common(columns: Sequence[Column], given: Sequence[str] | None) -> list[int]:
    common = {column.name: j for j, column in enumerate(columns) if column.role == "common"}
    names = list(common) if given is None else as_list("given", given, may_be_empty=True)
    if unknown := [name for name in names if name not in common]:
        raise InputError(
            f"given names {listing(unknown)}, but the common columns are {listing(common, 20)}."
        )
    return [common[name] for name in names]


def _numbers(column: Column, values: Array) -> Array:
    """Return a column as it is, or as an indicator per level, with its gaps."""
    if not column.levels:
        return values[:, None]
    indicators = values[:, None] == np.arange(len(column.levels))
    return np.where(np.isnan(values[:, None]), np.nan, indicators)


def _regressors(columns: Sequence[Column], values: Array, common: list[int]) -> Array:
    """Return standardised X. A gap becomes 0 with an indicator, so that no row is lost."""
    blocks = [np.zeros((len(values), 1))]
    for j in common:
        x = _numbers(columns[j], values[:, j])
        scaled = (x - np.nanmean(x, axis=0)) / np.maximum(np.nanstd(x, axis=0), 1e-300)
        blocks += [np.nan_to_num(scaled), np.isnan(x[:, :1])]
    return np.hstack(blocks)


def _size(y: Array, weights: Array) -> tuple[float, str]:
    """Return the effective number of rows that observe an outcome, and words for those rows."""
    own = weights[~np.isnan(y[:, 0])]
    rows = f"the {len(own):,} rows of an outcome"
    if not np.ptp(own):
        return len(own), rows
    size = effective_size(own)
    return size, f"{rows}, which count as {size:,.0f} under the weights"


def _shares(
    tables: frechet.Tables,
    columns: Sequence[Column],
    values: Array,
    common: list[int],
    *,
    choose: bool,
) -> tuple[Array, list[int]]:
    """Return the (5, cells) limits on the joint shares, and the columns that they are given."""
    classes = np.empty((len(values), len(common)), dtype=int)
    for k, j in enumerate(common):
        classes[:, k] = frechet.classify(values[:, j], levelled=bool(columns[j].levels))
    size, rows = min(_size(y, tables.weights) for y in (tables.first, tables.second))
    chosen = tables.narrowest(classes, size) if choose else list(range(len(common)))
    strata = frechet.cross(classes[:, chosen])
    if frechet.sparse(strata, size):
        warn(
            f"The common columns make {strata.max() + 1:,} strata for {rows}. That is under "
            f"{frechet.ROWS_PER_STRATUM} rows in each on average, so chance distorts the bounds. "
            "Name fewer columns in given."
        )
    if not choose and (unshared := tables.unshared(strata)):
        warn(
            f"{unshared:.1%} of the population is in strata that only one file observes. The "
            "bounds allow the other file's outcome to be anything there."
        )
    lower, _, upper = tables.bounds(np.zeros_like(strata))
    limits = np.array([lower, *tables.bounds(strata), upper])
    return limits.reshape(len(limits), -1), [common[k] for k in chosen]


def _correlations(
    first: Array, second: Array, x: Array, weights: Array, mass: Array, estimator: str
) -> Array:
    """Return the (5, cells) limits on the correlation of each column of one with the other's."""
    for y in (first, second):
        seen = x[~np.isnan(y[:, 0])]
        terms = np.linalg.matrix_rank(seen - seen.mean(axis=0))
        size, rows = _size(y, weights)
        if size < correlations.ROWS_PER_TERM * terms:
            warn(
                f"The common columns make {terms:,} regression terms for {rows}, so chance "
                "narrows the bounds given X. Name fewer in given."
            )
            break
    limits = np.array(
        [
            [
                -correlations.largest_correlation(p, -q, weights),
                *correlations.given_x(p, q, x, weights, mass, estimator),
                correlations.largest_correlation(p, q, weights),
            ]
            for p, q in product(first.T, second.T)
        ]
    )
    if np.isnan(limits).any():
        warn(
            "No correlation fits the data: an outcome is constant in its file, or X differs too "
            "much between the files for any estimator but 'regression'."
        )
    return limits.T
