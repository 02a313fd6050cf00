"""The report's opening: a few sentences for a reader who will read nothing else."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gpdcm_stan.checks.validation.link import is_invented, mean_misses
from gpdcm_stan.checks.validation.result import Validation
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.records import A, B
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.fitting.residual_dependence import joint_rows
from gpdcm_stan.report.markup import Html, bullets, join, tag
from gpdcm_stan.report.naming import Names

_MOST_REASONS = 3
_BLIND = 0.95  # the error of a draw, over a blind guess's, from which it tells little about a row
_LIKELY = 0.8  # the probability from which one account of selection is named alone


def verdict_section(fit: BaseFit, result: Validation, cells: pd.DataFrame, warnings: int) -> Html:
    record, columns = record_of(fit), result.columns
    names = Names(record.files.schema)
    answers = {
        "What was fused": _fused(record, cells),
        "What is sound": _sound(columns, names),
        "What is doubtful": _doubtful(result, names),
        "What rests on assumptions": " ".join(_assumed(fit, result, names)),
        "What to do next": bullets(_steps(record, result, warnings)),
    }
    pairs = [join(tag("dt", question), tag("dd", answer)) for question, answer in answers.items()]
    mood = "failed" if not result.passed else "wary" if warnings else "passed"
    banner = tag("p", _banner(result, warnings), class_=f"banner {mood}")
    return tag("section", banner, tag("dl", *pairs), class_="verdict")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _having(columns: pd.DataFrame, *verdicts: str) -> pd.DataFrame:
    return columns[columns["verdict"].isin(verdicts)]


def _banner(result: Validation, warnings: int) -> str:
    columns = result.columns
    if doubtful := len(_having(columns, "doubtful")):
        return (
            f"Do not use all of this file yet: {doubtful:,} of "
            f"{_count(len(columns), 'imputed column')} {'is' if doubtful == 1 else 'are'} doubtful."
        )
    if is_invented(result.link):
        return "Do not use this file to relate columns of A to columns of B: that test failed."
    if not result.passed:
        return "These files are too small to test. Treat every imputed column with care."
    caveats = [
        f"{_count(count, 'column')} {words}"
        for verdict, words in (("assumed", "resting on an assumption"), ("untested", "untested"))
        if (count := len(_having(columns, verdict)))
    ]
    caveats += [f"{_count(warnings, 'warning')} to read"] if warnings else []
    return f"The fused file passed its tests{', with ' * bool(caveats)}{' and '.join(caveats)}."


def _fused(record: FitRecord, cells: pd.DataFrame) -> str:
    rows = [np.sum(record.sample.source == source) for source in (A, B)]
    roles = [column.role for column in record.files.schema.columns if column.name in cells.index]
    gaps = cells["gaps"].sum()
    return (
        f"File A has {_count(rows[0], 'row')} and file B {rows[1]:,}. From the "
        f"{_count(roles.count('common'), 'column')} that they share, A was given "
        f"{_count(roles.count('b'), 'column')} of B, and B {roles.count('a'):,} of A: "
        f"{_count(cells['across'].sum(), 'cell')} that are estimates, and were never observed."
        + (f" Apart from those, the files' own gaps were filled: {gaps:,}." if gaps else "")
    )


def _sound(columns: pd.DataFrame, names: Names) -> str:
    good = _having(columns, "sound", "rough")
    if good.empty:
        return "No column was shown to be sound."
    weak = ((good["verdict"] == "rough") | (good["cell_error"] >= _BLIND)).sum()
    return (
        f"{len(good):,} of {_count(len(columns), 'imputed column')} had the right averages, "
        f"spread and relations when we hid known values and imputed them again: "
        f"{names.listed(good.index)}."
        + (f" For {weak:,} of them, one row's value says little about that row." if weak else "")
    )


def _doubtful(result: Validation, names: Names) -> Html:
    doubtful, untested = (_having(result.columns, v) for v in ("doubtful", "untested"))
    doubtful = doubtful.sort_values("mean_gap", ascending=False, kind="stable")
    items: list[object] = [
        join(tag("strong", names(str(name))), ". ", names.within(reason))
        for name, reason in doubtful["reason"].head(_MOST_REASONS).items()
    ]
    if len(doubtful) > _MOST_REASONS:
        items.append(f"Also {names.listed(doubtful.index[_MOST_REASONS:])}.")
    if is_invented(result.link):
        items.append("In a test, the method related columns across files worse than no link does.")
    if len(untested):
        items.append(
            f"Too few rows, or too little variation, to test: {names.listed(untested.index)}."
        )
    return bullets(items) or join("No test found a fault.")


def _assumed(fit: BaseFit, result: Validation, names: Names) -> Iterator[str]:
    record = record_of(fit)
    if len(joint_rows(record.files.schema.columns, record.files.sample.counted())):
        yield "How columns of A go with columns of B is learnt from the third file."
    elif result.columns["file"].nunique() > 1:
        yield "No row shows columns of A and of B together, so how they go together is assumed."
    if len(result.link):
        yield (
            f"In a rehearsal within one file, such correlations were off by "
            f"{mean_misses(result.link)['fit']:.2f} on average, on a scale from -1 to 1."
        )
    yield _selection(fit, names)
    if len(assumed := _having(result.columns, "assumed")):
        yield f"The averages of {names.listed(assumed.index)} were corrected for that."


def _selection(fit: BaseFit, names: Names) -> str:
    table, stated = fit.selection, record_of(fit).settings.selected_on
    chances = table.iloc[:, 0].to_numpy()
    causes = ["chance", "the columns that they share", "traits that neither file measures directly"]
    causes += [names(name) for name in table.index[len(causes) :]]
    first, second = np.argsort(-chances, kind="stable")[:2]
    if stated is not None:
        cause = causes[first] if isinstance(stated, str) else names.listed(stated)
        return f"As you stated, the files are taken to differ by {cause}."
    if table.iloc[:, 1:].isna().all(axis=None):
        return f"The files are taken to differ only by {causes[first]}."
    if chances[:2].sum() >= _LIKELY:
        return "The files seem to differ only by chance, or in the columns that they share."
    if chances[first] >= _LIKELY:
        return f"The files seem to differ by {causes[first]}."
    return f"The files may differ by {causes[first]} or by {causes[second]}: the data cannot tell."


def _steps(record: FitRecord, result: Validation, warnings: int) -> Iterator[str]:
    remedies = _having(result.columns, "doubtful", "assumed")["remedy"]
    yield from remedies.value_counts().index[:2]
    if warnings:
        yield f"Read the {'warning' if warnings == 1 else f'{warnings:,} warnings'} below."
    if result.columns["file"].nunique() > 1:
        linking = " If two of them measure the same thing, say so with linked=."
        yield (
            "Before you act on a relation between a column of A and one of B, see with bounds() "
            "how far it could be off."
            + linking
            * (not record.settings.is_matching and not record.settings.literal)
        )
    yield "Take margins of error from pool(), which counts the uncertainty of the imputed cells."
