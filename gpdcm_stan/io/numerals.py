"""Numbers as people write them: grouped, signed, and with a currency or percent sign."""

from __future__ import annotations

from contextlib import suppress
from typing import TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.io.string_bytes import swapped

Strings: TypeAlias = pa.Array | pa.ChunkedArray

_EXPONENT = r"([eE][-+]?\d{1,3})?"
PLAIN = rf"^[-+]?((\d+\.?\d*|\.\d+){_EXPONENT}|(?i:inf|infinity))$"
WHOLE = r"^-?\d{1,15}$"
#: Leading zeros, more digits than a float holds, or a telephone number.
CODE = r"^(0\d|-?\d{16,}$|\+\d{8,}$)"
_UNIT = (
    r"(?:(?:US|AU|CA|NZ|HK|[ACRS])?\p{Sc}|%|円|USD|EUR|GBP|JPY|CHF|CAD|AUD|SEK|NOK|DKK|kr\.?|zł)"
)
_SPACE = r"[ \x{a0}\x{2009}\x{202f}]"


def matches(values: Strings, pattern: str) -> Strings:
    """Return which values hold the regular expression."""
    return pc.match_substring_regex(values, pattern)


def units(values: Strings) -> set[str]:
    """Return the currency and percent signs in use, with "" if some value has none."""
    found = pc.struct_field(pc.extract_regex(values, f"(?P<unit>{_UNIT})"), [0])
    return set(pc.unique(pc.fill_null(found, "")).to_pylist())


def undecorated(values: Strings) -> Strings:
    """Return the values without their unit, and with any minus sign as a leading hyphen."""
    if not pc.all(pc.string_is_ascii(values)).as_py():
        for wide, narrow in zip("０１２３４５６７８９．，％−–－", "0123456789.,%---", strict=True):  # noqa: RUF001
            values = pc.replace_substring(values, wide, narrow)
    for pattern, replacement in (
        (rf"^([-+(]?){_SPACE}?{_UNIT}{_SPACE}*", r"\1"),
        (rf"{_SPACE}*{_UNIT}(\)?)$", r"\1"),
        (r"^\((.+)\)$", r"-\1"),
        (r"^(.*[.,]\d+|.*\d{3})-$", r"-\1"),  # "2-" is more likely a grade, and "65-" a band.
    ):
        values = pc.replace_substring_regex(values, pattern, replacement)
    return values


def fits(values: Strings, decimal: str) -> Strings:
    """Return which undecorated values are numbers if `decimal` is the decimal mark."""
    whole = rf"\d+|[1-9]\d{{0,2}}({_thousands(decimal)}\d{{3}})+"
    if decimal == ".":
        whole += r"|[1-9]\d?(,\d\d)+,\d{3}"  # The Indian way, in twos before the last three.
    number = rf"(({whole})([{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}"
    return matches(values, rf"^[-+]?({number}|(?i:inf|infinity))$")


def floats(values: pa.Array, decimal: str) -> pa.Array:
    """Return the values of numbers that are written with `decimal`."""
    with suppress(pa.ArrowInvalid):  # Most have no unit and no thousands separator.
        bare = swapped(values, {",": ".", ".": ","}) if decimal == "," else values
        return bare.cast(pa.float64())
    digits = pc.replace_substring_regex(undecorated(values), _thousands(decimal), "")
    return pc.replace_substring(digits, decimal, ".").cast(pa.float64())


def spell(value: object) -> str:
    """Return a value as text, with no ``.0`` after a whole number."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _thousands(decimal: str) -> str:
    """Return the pattern of a thousands separator that goes with this decimal mark."""
    other = "," if decimal == "." else "."
    return rf"(?:[{other}'\x{{2019}}]|{_SPACE})"
