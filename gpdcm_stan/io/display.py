"""Display formats, in SPSS's spelling and in Stata's."""

from __future__ import annotations

import re

_SPSS = re.compile(r"([A-Z]+)(\d*)(?:\.(\d+))?")
_STATA = re.compile(r"%[-~]?0?(\d+)[.,](\d+)([efg])(c?)")
_DAYS = ("DATE", "ADATE", "EDATE", "JDATE", "SDATE")
#: What cells a format is for, by its letters.
_SPSS_KINDS = {
    **dict.fromkeys([*_DAYS, "DATETIME", "YMDHMS"], "date"),
    **dict.fromkeys(["TIME", "DTIME"], "time"),
    **dict.fromkeys(["A", "AHEX"], "text"),
}
_STATA_NUMBERS = {"F": "f", "COMMA": "fc", "E": "e"}


def is_for_days(spelling: str) -> bool:
    """Say whether the format shows a date without its time."""
    found = _SPSS.fullmatch(spelling)
    return found[1] in _DAYS if found else spelling.startswith(("%td", "%d", "%-td"))


def is_for_durations(spelling: str) -> bool:
    """Say whether the format shows seconds as hours and minutes."""
    found = _SPSS.fullmatch(spelling)
    return found is not None and _SPSS_KINDS.get(found[1]) == "time"


def in_spss(spelling: str, cells: str) -> str | None:
    """Return the format for cells that are "number", "text", "date" or "time".

    It is "" where the default shows as much, and None where SPSS has no counterpart.
    """
    if cells == "text" or not spelling:
        return ""
    if found := _SPSS.fullmatch(spelling):
        return spelling if _SPSS_KINDS.get(found[1], "number") == cells else ""
    if cells != "number":
        return "DATE11" if cells == "date" and is_for_days(spelling) else ""
    if not (found := _STATA.fullmatch(spelling)):
        return None
    letters = "COMMA" if found[4] else found[3].upper()
    return "" if found[3] == "g" else f"{letters}{min(int(found[1]), 40)}.{found[2]}"


def in_stata(spelling: str, cells: str) -> str | None:
    """Return the same for Stata, whose own formats for dates also give their unit."""
    if spelling.startswith("%"):
        if spelling.endswith("s") and not spelling.startswith(("%t", "%d")):
            return spelling if cells == "text" else ""
        timed = spelling.lstrip("%-").startswith(("td", "d", "tc", "tC"))
        return spelling if cells == "number" or (cells != "text" and timed) else ""
    if cells != "number" or not spelling:
        return "%td" if cells == "date" and is_for_days(spelling) else ""
    found = _SPSS.fullmatch(spelling)
    if found and found[1] in _STATA_NUMBERS:
        return f"%{found[2] or 8}.{found[3] or 0}{_STATA_NUMBERS[found[1]]}"
    return "" if found and found[1] in _SPSS_KINDS else None
