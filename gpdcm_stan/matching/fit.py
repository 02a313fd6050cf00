"""Check a request for matching, and make the match."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.records import BOTH, A, Array, Column, Sample
from gpdcm_stan.matching.classes import FILES
from gpdcm_stan.matching.constrained import match_constrained
from gpdcm_stan.matching.matcher import Matcher, Options


def fit_matcher(
    columns: Sequence[Column],
    sample: Sample,
    *,
    method: str,
    k: int = 1,
    max_uses: int | None = None,
    classes: Sequence[str] = (),
    seed: int,
) -> Matcher:
    """Match the rows of file A to donors in file B, and the reverse.

    The options are those of `fuse`, as `Settings` checks them. `seed` fixes the match that
    `Matcher.donors` reports.

    Examples
    --------
    >>> columns = [Column("age", "count", "common"), Column("spend", "continuous", "b")]
    >>> values = np.array([[30, np.nan], [61, np.nan], [58, 7.5], [33, 2.0]])
    >>> sample = Sample.of(values, np.array([0, 0, 1, 1]))
    >>> matcher = fit_matcher(columns, sample, method="gower", seed=1)
    >>> matcher.donors(sample, fitted=True)[0].tolist()
    [3, 2, 1, 0]
    >>> matcher.expect(sample, fitted=True)[1][:2].tolist()
    [2.0, 7.5]
    """
    options = Options(method, k, max_uses, list(dict.fromkeys(classes)), seed, thinned=True)
    _check_sample(columns, sample.counted())
    sample = _with_unit_weights(sample)
    matcher = Matcher(columns, sample, options)
    _check_donors(matcher, sample, k)
    if method == "propensity":
        _check_overlap(matcher.metric.points(sample.values), sample.source == A)
    if max_uses is not None:
        _check_classes_known(columns, sample, classes)
        matcher.match = match_constrained(matcher.metric, sample, matcher.classes, max_uses, seed)
    return matcher


def _check_sample(columns: Sequence[Column], sample: Sample) -> None:
    if (sample.source == BOTH).any():
        raise InputError(
            "Matching cannot use a third file that observes the outcomes of both A and B. "
            "Leave that file out, or choose a latent model such as method='gpdcm-nmar'."
        )
    common = [column.role == "common" for column in columns]
    for source, file in FILES.items():
        if np.isnan(sample.values[np.ix_(sample.source == source, common)]).all():
            raise InputError(
                f"File {file} has no value in any common column, so there is nothing to match "
                "on. Name columns that both files observe in common."
            )


def _with_unit_weights(sample: Sample) -> Sample:
    """Give the weights above 0 mean 1 in each file, so that their scale cannot matter."""
    if sample.weights is None:
        return sample
    counted = sample.weights > 0
    means = np.array(
        [sample.weights[counted & (sample.source == source)].mean() for source in FILES]
    )
    return replace(sample, weights=sample.weights / means[sample.source])


def _check_donors(matcher: Matcher, sample: Sample, k: int) -> None:
    """Find a class without donors now, and not at the first prediction."""
    for source, file in FILES.items():
        fewest = min(len(donors) for _, donors in matcher.classes.blocks(sample, source))
        if fewest < k:
            warn(
                f"k={k}, but some rows of file {file} have only {fewest} possible donors, and "
                "draw among all of them. Lower k, or name fewer columns in classes."
            )
    for j, gaps in enumerate(np.isnan(sample.values).T):
        list(matcher.classes.cells(sample, np.flatnonzero(gaps), j))


def _check_overlap(logits: Array, in_a: Array) -> None:
    if logits[in_a].min() > logits[~in_a].max():
        warn(
            "The common columns separate files A and B completely, so their propensity scores do "
            "not overlap and a few donors serve every row. Leave out the columns that tell the "
            "files apart, or use method='mahalanobis'."
        )


def _check_classes_known(columns: Sequence[Column], sample: Sample, classes: Sequence[str]) -> None:
    for column, values in zip(columns, sample.values.T, strict=True):
        gaps = np.isnan(values)
        if column.name in classes and gaps.any():
            raise InputError(
                f"Column {column.name!r} has missing values in file "
                f"{FILES[sample.source[gaps][0]]}, and max_uses needs every row's donation class. "
                "Give those rows a level of their own, or leave the column out of classes."
            )
