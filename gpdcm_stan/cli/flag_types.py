"""How lists, mappings and counts are typed on the command line."""

from __future__ import annotations

import csv
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress

#: What may stand before a colon to aim a value at one file.
FILES = ("a", "b", "both")
_RECODING = re.compile(
    rf"(?:(?P<file>{'|'.join(FILES)}):)?"
    r'(?:"(?P<quoted>(?:[^"]|"")+)"|(?P<plain>[^:]*)):(?P<pairs>.*)',
    re.DOTALL,
)
_NAME = r'\s*("(?:[^"]|"")+"|[^":,=]+?)\s*'
_LINK = re.compile(rf"{_NAME}:{_NAME}(?:=\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*)?(?:,|\Z)")


def count(text: str) -> int:
    """Read a whole number of at least 1."""
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"expected a whole number of at least 1, not {text!r}")
    return int(text)


def number_or_text(text: str) -> int | float | str:
    """Read a number, unless that would change its spelling.

    >>> [number_or_text(text) for text in ("7", "0.5", "007", "nan", "auto")]
    [7, 0.5, '007', 'nan', 'auto']
    """
    for kind in (int, float):
        with suppress(ValueError):
            if text[-1:].isdigit() and str(kind(text)) == text:
                return kind(text)
    return text


def names(text: str) -> list[str]:
    """Read a list, which is a line of CSV.

    >>> names('age, "income, net"')
    ['age', 'income, net']
    """
    try:
        items = next(csv.reader([text], skipinitialspace=True, strict=True))
    except csv.Error:
        items = []
    if not items or not all(items):
        raise ArgumentTypeError(f"expected a list such as age,region, not {text!r}")
    return items


def pairs(text: str) -> list[tuple[str, str]]:
    """Read a mapping. The last = divides a pair, because a level may be ``>=65``.

    >>> pairs(">=65=old,9=")
    [('>=65', 'old'), ('9', '')]
    """
    parts = [item.rpartition("=") for item in names(text)]
    if not all(key for key, _, _ in parts):
        raise ArgumentTypeError(f"expected NAME=VALUE,NAME=VALUE, not {text!r}")
    return [(key.strip(), value.strip()) for key, _, value in parts]


def aimed(read: Callable[[str], object]) -> Callable[[str], tuple[str | None, object]]:
    """Return a reader of values that may start with a file, as in ``b:utf-16``."""

    def read_aimed(text: str) -> tuple[str | None, object]:
        file, colon, rest = text.partition(":")
        return (file, read(rest)) if colon and file in FILES else (None, read(text))

    return read_aimed


def recoding(text: str) -> tuple[str | None, str, list[tuple[str, object]]]:
    """Read ``[FILE:]COLUMN:OLD=NEW,...``. A column that holds a colon is in double quotes.

    >>> recoding("b:sex:1=M,9=")
    ('b', 'sex', [('1', 'M'), ('9', None)])
    """
    found = _RECODING.fullmatch(text)
    if not found:
        raise ArgumentTypeError(f"expected COLUMN:OLD=NEW,OLD=NEW, not {text!r}")
    column = found["quoted"].replace('""', '"') if found["quoted"] else found["plain"]
    mapping = pairs(found["pairs"])
    return found["file"], column, [(k, number_or_text(v) if v else None) for k, v in mapping]


def weights(text: str) -> str | list[tuple[str, str]]:
    """Read a column's name, or ``a=NAME,b=NAME``."""
    return pairs(text) if text.partition("=")[0] in FILES and "=" in text else text


def selection(text: str) -> str | list[str]:
    """Read an account of selection, or columns. Double quotes make a column of such a word."""
    return text if text in ("nothing", "common", "latent") else names(text)


def universe(text: str) -> tuple[str, str]:
    """Read ``COLUMN:CONDITION``. A column that holds a colon is in double quotes.

    >>> universe("cigarettes: smokes == 'yes'")
    ('cigarettes', "smokes == 'yes'")
    """
    found = re.fullmatch(r'("(?:[^"]|"")+"|[^:]+):(.+)', text, re.DOTALL)
    if not found:
        raise ArgumentTypeError(f"expected COLUMN:CONDITION, such as 'job:age >= 16', not {text!r}")
    return _bare(found[1]), found[2].strip()


def links(text: str) -> list[list[object]]:
    """Read ``Y1:Y2[=R],...``. A name that holds a colon, a comma or = is in double quotes.

    >>> links('pray:faith=0.7,"Q1: party":ideology')
    [['pray', 'faith', 0.7], ['Q1: party', 'ideology', None]]
    """
    found = list(_LINK.finditer(text))
    if not found or "".join(link[0] for link in found) != text:
        raise ArgumentTypeError(f"expected Y1:Y2 or Y1:Y2=0.7, not {text!r}")
    return [[_bare(x[1]), _bare(x[2]), float(x[3]) if x[3] else None] for x in found]


def _bare(name: str) -> str:
    return name[1:-1].replace('""', '"') if name.startswith('"') else name
