"""Recognise the columns that are not variables: identifiers, dates, free text and weights."""

from __future__ import annotations

import datetime
import re
from decimal import Decimal

import numpy as np
import pandas as pd

from gpdcm_stan.data.dtypes import all_whole, is_ordered
from gpdcm_stan.data.identifiers import (
    DOUBTFUL_TIES,
    SURE_TIES,
    are_drawn_by_lot,
    expected_ties,
    is_running,
)
from gpdcm_stan.data.messages import Log
from gpdcm_stan.data.profile import Profile
from gpdcm_stan.data.spellings import to_numbers

#: Enough for the finest codes of regions and occupations.
MOST_LEVELS = 1000
# The patterns for names see lower-case words joined by single spaces.
_UNIT = "case|cust|customer|client|user|person|pers|hh|household|resp|respondent|subject|member"
_UNIT += "|account|record|row|unit|panelist|participant|patient|firm"
_ID_NAME = re.compile(
    rf"(.* )?(id|uid|uuid|guid|identifier)( \d+)?|id .*|({_UNIT}) ?(id|no|nr|num|number|key)"
    r"|unnamed 0"
)
_ID_NAME_IF_UNIQUE = re.compile(
    rf"(.* )?(no|nr|key|code|serial|ref|reference)|{_UNIT}|index|obs|[hp]id|seqn"
    r"|(merge|survey|study|sample|cps|fam|ind|subj|rec)id|pidp|hidp|idno|serialno|lfdn|persnr"
)
_ADDRESS_NAME = re.compile(r"(.* )?(zip|zip ?code|post(al)? ?code|(tele)?phone( number)?)")
_DESIGN = "survey|sample|sampling|samp|design|final|fin|person|per|hh|household|case|rep|fnl|p|f"
_WEIGHT_NAME = re.compile(
    rf"(ww|wgt|wght|weights|dweight|pspwght|anweight|wtssall|wt ?final"
    rf"|({_DESIGN}) ?(weights?|wgt|wght|wt)|(weight|wgt|wt) ({_DESIGN}))( \d+)?"
)
_CLASSIFICATION_NAME = re.compile(
    r"(region|county|district|municipality|province|prefecture|canton|commune|country|state"
    r"|occupation|occ|industry|isco|soc|nace|naics|sic|isic|nuts|fips|puma)( \d+)?( ?code)?"
)
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_TIME = r"\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?"
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d|\d{4})|(19|20)\d\d-(0[1-9]|1[0-2])"
    rf"|\d\d?[- ]?{_MONTH}[- ]?\d{{2,4}}|{_MONTH}\.? \d\d?,? \d{{4}})([ t]{_TIME})?|{_TIME}",
    re.I,
)
_AMOUNT = re.compile(r"[-+(]?[$€£¥]?\s?-?\d[\d.,'\s]*[$€£¥%]?\)?")
_MOMENTS = (datetime.date, datetime.time, datetime.timedelta, pd.Period, np.datetime64)
_CELLS = (str, int, float, Decimal, np.integer, np.floating, np.bool_, pd.Interval)


def words(name: str) -> str:
    """Return the name's words and numbers, lower-case: 'customerID2' gives 'customer id 2'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def names_a_classification(name: str) -> bool:
    """Say whether the name is that of a long list of places, occupations or industries."""
    return bool(_CLASSIFICATION_NAME.fullmatch(words(name)))


def unusable(column: pd.Series) -> str | None:
    """Return why no option could have the column modelled, if that is so."""
    if column.dtype.kind in "iufb" or isinstance(column.dtype, pd.StringDtype):
        return None
    kinds = set(map(type, column.dropna().tolist()))
    if any(issubclass(kind, _MOMENTS) for kind in kinds):
        return "date"
    return None if all(issubclass(kind, _CELLS) for kind in kinds) else "not numbers or labels"


def guess_reason(profile: Profile, log: Log | None = None) -> str | None:
    """Return what the column seems to be, if it does not seem to be a variable."""
    name, log = words(profile.name), log or Log()
    if _ID_NAME.fullmatch(name):
        return "identifier"
    labelled = profile.has_categories and profile.entry.levels and profile.uniqueness < 1
    if labelled or any(is_ordered(part.dtype) for part in profile.parts.values()):
        return None
    if not profile.is_numeric:
        return _text_reason(profile)
    if _WEIGHT_NAME.fullmatch(name) and profile.numbers[0] >= 0:
        return "weight"
    if _is_date_number(profile, name):
        return "date"
    if _is_number_id(profile, name, log):
        return "identifier"
    numbers = profile.numbers
    if profile.uniqueness == 1 and all_whole(numbers) and are_drawn_by_lot(numbers, name):
        log.warnings.append(
            f"{profile.where} is taken for an identifier and not modelled: its numbers never "
            "repeat, and are spread evenly. If it is one, list it in ignore=. If not, pass "
            f"types={{{profile.name!r}: 'continuous'}}."
        )
        return "identifier"
    return None


def _text_reason(profile: Profile) -> str | None:
    values = profile.pooled
    if all(_DATE.fullmatch(str(value).strip()) for value in values):
        return "date"
    # A small sample of a long list repeats few of its entries.
    listed = names_a_classification(profile.name) and profile.uniqueness <= 0.95
    if is_numbers_with_strays(profile) or (listed and len(values) <= MOST_LEVELS):
        return None
    unique = profile.uniqueness >= 0.9 and max(map(len, profile.values.values())) >= 8
    length = np.mean([len(str(value).split()) for value in values])
    if length >= 4 and len(values) > 20 and profile.uniqueness > 0.5:
        return "free text"
    if unique:
        return "free text" if length >= 3 else "identifier"
    return None


def is_numbers_with_strays(profile: Profile) -> bool:
    """Say whether the column is a numeric one that a few words such as 'refused' have spoilt."""
    if profile.has_categories or profile.is_spelt_as_code:
        return False
    return len(profile.numbers) > max(20, 4 * len(profile.strays))


def amounts_advice(profile: Profile) -> str:
    """Return what to do about amounts written as $1,200, 3,5 or 12%; "" for any other column."""
    if profile.has_categories or not profile.strays or len(profile.pooled) <= 20:
        return ""
    texts = (str(stray).strip() for stray in profile.strays)
    if not all(_AMOUNT.fullmatch(text) and re.search("[$€£¥%,]", text) for text in texts):
        return ""
    return (
        f"It seems to hold amounts written as text, such as {profile.strays[0]!r}. Convert them "
        "to numbers, as read_table does."
    )


def _is_date_number(profile: Profile, name: str) -> bool:
    """Recognise 20240131, but only under a name that says so: it could be an amount."""
    numbers = profile.numbers
    named = {"date", "dob", "timestamp"} & set(name.split())
    return bool(named) and all_whole(numbers) and numbers[0] > 19_000_000


def _is_number_id(profile: Profile, name: str, log: Log) -> bool:
    numbers = profile.numbers
    if abs(numbers).max() >= 2**53 and any(type(v) in (int, Decimal) for v in profile.pooled):
        return True
    if not profile.has_numbers and profile.uniqueness == 1 and _respelt(profile):
        return True
    if not all_whole(numbers):
        return False
    if _ADDRESS_NAME.fullmatch(name) and numbers[-1] >= 1000:
        return True
    if profile.uniqueness < 1 or len(numbers) < 3:
        return False
    if _ID_NAME_IF_UNIQUE.fullmatch(name):
        return True
    own = [cells[~np.isnan(cells)] for cells, _ in map(to_numbers, profile.parts.values())]
    apart = len(numbers) == sum(map(len, own))
    ties = expected_ties([numbers] if apart else own)
    if is_running(numbers) or all(map(is_running, own)) or ties >= SURE_TIES:
        return True
    if ties >= DOUBTFUL_TIES:
        log.warnings.append(
            f"{profile.where} may be an identifier: its numbers lie close together, but never "
            "repeat. It is modelled. If it is one, list it in ignore=."
        )
    return False


def _respelt(profile: Profile) -> bool:
    """Say whether one file tells 5.1 from 5.10, as household-and-person numbers do."""
    return any(
        pd.Series(pd.to_numeric(values, errors="coerce")).dropna().duplicated().any()
        for values in profile.values.values()
    )
