"""Find the encoding of a text file."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.io.string_bytes import is_utf8

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE_LINES = 2000


def find_encoding(path: Path) -> str:
    """Return the encoding that the file marks or, with a warning, the likely code page.

    General detectors guess wildly from the few accented letters in a table of numbers, so only
    two code pages are recognised, and any other has to be named.
    """
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) / 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if _is_utf8(path):
        return "utf-8"
    lines = list(islice(_non_ascii_lines(path), _SAMPLE_LINES))
    sample = b"".join(lines)
    # A file pasted together from UTF-8 and a code page has no right answer.
    mixed = sum(_decode(line, "utf-8") is not None for line in lines) > len(lines) / 10
    if mixed or not (_is_japanese(sample) or _is_western(sample)):
        raise undecodable(path, "utf-8")
    encoding, name = ("cp932", "Shift-JIS") if _is_japanese(sample) else ("cp1252", "Windows-1252")
    example = re.findall(r"\w{0,15}[^\x00-\x7f]\w{0,15}", sample.decode(encoding))[0]
    warn(
        f"{path} is not UTF-8, and was read as {name}, which gives {example!r}. "
        "If that is wrong, set the option encoding."
    )
    return encoding


def undecodable(path: Path, encoding: str) -> InputError:
    """Return the error that names the first line which is not in `encoding`."""
    with path.open(encoding=encoding, errors="replace") as file:
        try:
            place = next(
                f", line {number} ({line.strip()[:40]!r})"
                for number, line in enumerate(file, 1)
                if "\ufffd" in line
            )
        except (StopIteration, UnicodeError):
            place = ""
    return InputError(
        f"{path}{place} is not {encoding} text. Set the option encoding to the one it was saved "
        "in, such as cp1252, cp1251, cp932 or gbk, or save it again as UTF-8."
    )


def _is_utf8(path: Path) -> bool:
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            for _ in range(3):  # The rest of a letter that the block ends within.
                if b"\x80" <= file.peek(1)[:1] < b"\xc0":
                    block += file.read(1)
            if not is_utf8(block):
                return False
    return True


def _non_ascii_lines(path: Path) -> Iterator[bytes]:
    with path.open(encoding="latin-1") as file:
        yield from (line.encode("latin-1") for line in file if not line.isascii())


def _decode(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _is_japanese(sample: bytes) -> bool:
    """Whether Shift-JIS gives mostly kana and everyday kanji, outside Latin words."""
    text = _decode(sample, "cp932") or ""
    words = re.findall(r"(?<![A-Za-z])[^\x00-\x7f]+(?![a-z])", text)
    everyday = sum(0x81 <= letter.encode("cp932")[0] <= 0x98 for letter in "".join(words))
    return everyday > len(re.findall(r"[^\x00-\x7f]", text)) / 2


def _is_western(sample: bytes) -> bool:
    """Whether Windows-1252 gives scattered accents, with no symbols inside words or UTF-8."""
    text = _decode(sample, "cp1252")
    foreign = r"[^\x00-\x7f€£¥\xa0]{4}|[a-z][£¥³¹¾¿±¶][a-z]|[ÂÃ][\xa0-\xbf]|â€"
    return text is not None and not re.search(foreign, text)
