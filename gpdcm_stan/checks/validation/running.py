"""`validate`: run the tests, and gather what they found."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from weakref import WeakKeyDictionary

import pandas as pd

from gpdcm_stan.checks.validation import trials
from gpdcm_stan.checks.validation.link import FIELDS, is_invented, link_table, mean_misses
from gpdcm_stan.checks.validation.means import mean_findings
from gpdcm_stan.checks.validation.result import CANNOT_SHOW, Validation
from gpdcm_stan.checks.validation.rules import rule_findings
from gpdcm_stan.checks.validation.scoring import Finding, scored
from gpdcm_stan.checks.validation.verdicts import column_table, findings_table
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.errors import InputError, check_choice
from gpdcm_stan.core.notices import collected_warnings
from gpdcm_stan.core.progress import gathered
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.core.records import A, B
from gpdcm_stan.fitting.baseline import LEAST_ROWS
from gpdcm_stan.fitting.drift import capped
from gpdcm_stan.fitting.record import FitRecord

_ORDER = ["cells", "joint", "correlations", "margins", "subgroups", "rules"]
_RULE_ROWS = 10_000
_EARLIER = (
    "An earlier version made this fit, by a method that cannot be run again. So no rows were held "
    "out from it, which makes the tests lenient, and its link was not tested."
)

# A report follows many a validation, and need not fit again.
_done: WeakKeyDictionary[BaseFit, dict[tuple[int, bool], Validation]] = WeakKeyDictionary()


def validate(
    fit: BaseFit, *, link: bool = True, seed: int | None = None, progress: bool | None = None
) -> Validation:
    """Test a fit on your own data: hide what the files observe, and impute it again.

    The method is fitted without a third of each file, and scored on those rows beside matching
    and a plain regression. The fit's own imputed means and spreads are held against those that
    the common columns imply. For the link, each file is cut into two halves with half of its
    outcomes each, and these are fused. That makes three fits, all by fast inference.

    Parameters
    ----------
    fit : Fit
    link : bool
        With False, leave out the two pretended fusions.
    seed : int, optional
        By default the fit's.
    progress : bool, optional
        Show a progress bar. By default it shows in a terminal or a notebook.

    Returns
    -------
    Validation
        It has ``passed``, a verdict on each of the ``columns``, and a ``plot`` method.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> result = gp.validate(gp.fuse(a, b, method="gower", k=5, seed=1))
    >>> list(result.scores.columns)
    ['fit', 'matching', 'regression']
    """
    record = record_of(fit)
    check_choice("link", link, (False, True))
    key = (record.seed if seed is None else resolve_seed(seed), bool(link))
    done = _done.setdefault(fit, {})
    if key not in done:
        # The user has seen what these files and settings give rise to.
        with collected_warnings():
            done[key] = _validation(record, *key, progress)
    return deepcopy(done[key])


def _validation(record: FitRecord, seed: int, link: bool, progress: bool | None) -> Validation:
    findings, links = list(mean_findings(record, seed)), []
    notes = [] if trials.is_repeatable(record) else [_EARLIER]
    sources = (A, B) if link and trials.is_repeatable(record) else ()

    def steps() -> Iterator[None]:
        with _noting(notes, "No rows could be held out"):
            findings.extend(_held_out(record, seed))
        yield
        for source in sources:
            with _noting(notes, f"The link was not tested within file {'AB'[source]}"):
                links.append(_pretended(record, source, seed))
            yield

    gathered(steps(), "Validating", 1 + len(sources), progress)
    pairs = pd.concat(links, ignore_index=True) if links else pd.DataFrame(columns=FIELDS)
    columns, tests = column_table(record, findings), findings_table(record, findings)
    scores = tests.groupby("test")[list(trials.METHODS)].mean().reindex(_ORDER).dropna()
    if len(pairs):
        scores.loc["link"] = mean_misses(pairs)
    verdicts = set(columns["verdict"])
    passed = bool(verdicts - {"untested"}) and "doubtful" not in verdicts and not is_invented(pairs)
    return Validation(passed, columns, scores, tests, pairs, [*notes, CANNOT_SHOW])


@contextmanager
def _noting(notes: list[str], what: str) -> Iterator[None]:
    """A part of the rows may not meet a demand that all do, such as a donor in every class."""
    try:
        yield
    except InputError as error:
        notes.append(f"{what}. {error}")


def _held_out(record: FitRecord, seed: int) -> Iterator[Finding]:
    schema, sample = record.files.schema, capped(record.sample, _RULE_ROWS, seed)
    if max((sample.source == source).sum() for source in (A, B)) < 3 * LEAST_ROWS:
        raise InputError(f"That needs a file of {3 * LEAST_ROWS} rows.")
    trial = trials.held_out(record, seed)
    for source in (A, B):
        outcomes = [j for j, column in enumerate(schema.columns) if column.role == "ab"[source]]
        own = trial.take(trial.truth.source == source)
        if outcomes and len(own.truth) >= LEAST_ROWS:
            yield from scored(own.answered(schema.logic), outcomes, seed)
            donors = sample.take(sample.source == source)
            yield from rule_findings(own, outcomes, donors, schema.logic)


def _pretended(record: FitRecord, source: int, seed: int) -> pd.DataFrame:
    trial = trials.pretended(record, source, seed)
    if trial is None or (table := link_table(trial)).empty:
        raise InputError(
            f"That needs two outcomes with {2 * LEAST_ROWS} answers or more, of which neither "
            "decides who is asked the other."
        )
    return table
