"""Work on the bytes under an array of strings, at a fraction of the cost of a pass cell by cell."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def content(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells' UTF-8 bytes end to end, and where each starts and the last one ends."""
    if not len(cells):
        return np.empty(0, np.uint8), np.zeros(1, np.int32)
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    text = np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]]
    return text, bounds - bounds[0] if bounds[0] else bounds


def _rebuilt(text: np.ndarray, bounds: np.ndarray, present: pa.Array | None) -> pa.Array:
    """`present` has to be a fresh result, whose bits start at the start of their buffer."""
    validity = None if present is None else present.buffers()[1]
    buffers = [validity, pa.py_buffer(bounds), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.string(), len(bounds) - 1, buffers)


def _present(cells: pa.Array) -> pa.Array | None:
    return pc.invert(pc.is_null(cells)) if cells.null_count else None


def is_utf8(data: bytes) -> bool:
    """Return whether the bytes are UTF-8, without the cost of decoding them."""
    text = _rebuilt(np.frombuffer(data, np.uint8), np.array([0, len(data)], np.int32), None)
    try:
        text.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def trimmed(cells: pa.Array, blanks: str) -> pa.Array:
    """Return the cells without any of `blanks` at their ends. No ASCII sign may be among those."""
    text, bounds = content(cells)
    # As signed bytes, those of spaces, controls and letters beyond ASCII are all up to 32.
    signed = text.view(np.int8)
    if signed.min(initial=127) > 32:
        return cells
    ends = signed.take(bounds, mode="clip"), signed.take(bounds - 1, mode="clip")
    return cells if min(end.min() for end in ends) > 32 else pc.utf8_trim(cells, blanks)


def among(cells: pa.Array, spellings: Collection[str]) -> np.ndarray:
    """Return which cells are null, empty, or one of `spellings`."""
    text, bounds = content(cells)
    lengths = np.diff(bounds)
    found = lengths == 0
    if cells.null_count:
        found |= pc.is_null(cells).to_numpy(zero_copy_only=False)
    if len(text) and (codes := [spelling.encode() for spelling in spellings if spelling]):
        # Only a cell with the length and the first byte of some spelling is looked up.
        likely = np.zeros(1 << 16, bool)
        likely[[len(code) % 256 * 256 + code[0] for code in codes]] = True
        keys = (lengths.astype(np.uint16) << 8) | text.take(bounds[:-1], mode="clip")
        rows = np.flatnonzero(likely.take(keys))
        if len(rows):
            listed = pc.is_in(cells.take(rows), pa.array(spellings, pa.string()))
            found[rows] |= listed.to_numpy(zero_copy_only=False)
    return found


def without(cells: pa.Array, spellings: Collection[str]) -> pa.Array:
    """Return the cells with nulls in place of empty ones and of `spellings`."""
    absent = among(cells, spellings)
    return _rebuilt(*content(cells), pa.array(~absent)) if absent.any() else cells


def digit_patterns(cells: pa.Array) -> pa.Array:
    """Return the cells with each digit as 1, but for a 0 that follows no digit.

    A pattern shows all that decides how a cell is read, and a column of numbers has few.

    >>> digit_patterns(pa.array(["-2.50", "007", "1 204,3", None])).to_pylist()
    ['-1.11', '011', '1 111,1', None]
    """
    text, bounds = content(cells)
    value = text - np.uint8(ord("0"))
    digit = value < 10
    inner = np.concatenate([[False], digit])
    inner[bounds] = False
    changed = digit & (inner[:-1] | (value > 0))
    return _rebuilt(text - (value - np.uint8(1)) * changed, bounds, _present(cells))


def swapped(cells: pa.Array, signs: dict[str, str]) -> pa.Array:
    """Return the cells with some ASCII signs in place of others."""
    text, bounds = content(cells)
    result = text.copy()
    for old, new in signs.items():
        result += (text == ord(old)) * np.uint8((ord(new) - ord(old)) % 256)
    return _rebuilt(result, bounds, _present(cells))
