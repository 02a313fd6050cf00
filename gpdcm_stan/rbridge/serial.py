"""R's vectors, as ``serialize(x, NULL, xdr = FALSE, version = 2)`` writes them.

The format is in "R Internals", section 1.8. rdata reads it too, but builds an object for every
string, and a bootstrap sends hundreds of frames.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

NA_INTEGER = -(2**31)

_INT = struct.Struct("=i")
_HEADER = b"B\n" + struct.pack("=3i", 2, 0x040000, 0x020300)  # format, writer, oldest reader
_CODES = {"logical": 10, "integer": 13, "double": 14, "character": 16, "list": 19, "raw": 24}
_KINDS = {code: kind for kind, code in _CODES.items()}
_DTYPES = {"logical": np.int32, "integer": np.int32, "double": np.float64, "raw": np.uint8}
_SYMBOL, _PAIR, _STRING, _NULL, _REFERENCE = 1, 2, 9, 254, 255
_HAS_CLASS, _HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8 = 1 << 8, 1 << 9, 1 << 10, 1 << 14, 1 << 15


@dataclass(frozen=True)
class Vector:
    """An R vector. `data` is a list of strings, a list of vectors, or an array; NULL is None."""

    kind: str
    data: Any
    attributes: dict[str, Vector] = field(default_factory=dict)

    def strings(self, attribute: str) -> list[Any]:
        """Return the elements of an attribute, or none if it is absent."""
        return list(self.attributes[attribute].data) if attribute in self.attributes else []

    def inherits(self, name: str) -> bool:
        return name in self.strings("class")

    def items(self) -> dict[str, Any]:
        """Return the elements by name."""
        return dict(zip(self.strings("names"), self.data, strict=True))

    def having(self, attributes: dict[str, Vector]) -> Vector:
        """Return the vector with further attributes."""
        return Vector(self.kind, self.data, self.attributes | attributes)


def character(*strings: str | None) -> Vector:
    return Vector("character", list(strings))


def named_list(items: dict[str, Vector | None]) -> Vector:
    return Vector("list", list(items.values()), {"names": character(*items)})


def loads(message: bytes) -> Any:
    """Return the vector that R serialised."""
    return _Reader(message).item()


def dumps(vector: Vector | None) -> bytes:
    """Return what R's ``unserialize`` reads as the vector."""
    return _HEADER + b"".join(_pieces(vector))


class _Reader:
    def __init__(self, message: bytes) -> None:
        self._message, self._at = message, len(_HEADER)
        self._symbols: list[str] = []

    def item(self) -> Vector | None:
        flags = self._int()
        if flags & 255 == _NULL:
            return None
        kind, length = _KINDS[flags & 255], self._int()
        data: Any
        if kind == "character":
            data = [self._string() for _ in range(length)]
        elif kind == "list":
            data = [self.item() for _ in range(length)]
        else:
            data = np.frombuffer(self._message, _DTYPES[kind], length, self._at).copy()
            self._at += data.nbytes
        return Vector(kind, data, self._attributes() if flags & _HAS_ATTRIBUTES else {})

    def _attributes(self) -> dict[str, Any]:
        attributes = {}
        while self._int() & 255 == _PAIR:
            flags = self._int()
            if flags & 255 == _REFERENCE:
                name = self._symbols[(flags >> 8) - 1]
            else:
                self._symbols.append(name := str(self._string()))
            attributes[name] = self.item()
        return attributes

    def _string(self) -> str | None:
        flags, length = self._int(), self._int()
        if length < 0:
            return None
        self._at += length
        encoded = self._message[self._at - length : self._at]
        return encoded.decode("cp1252" if flags & _LATIN1 else "utf-8", "backslashreplace")

    def _int(self) -> int:
        self._at += _INT.size
        return int(_INT.unpack_from(self._message, self._at - _INT.size)[0])


def _pieces(vector: Vector | None) -> Iterator[bytes]:
    if vector is None:
        yield _INT.pack(_NULL)
        return
    attributes = vector.attributes
    flags = _HAS_ATTRIBUTES * bool(attributes) | _HAS_CLASS * ("class" in attributes)
    yield struct.pack("=2i", _CODES[vector.kind] | flags, len(vector.data))
    if vector.kind == "character":
        yield from map(_string, vector.data)
    elif vector.kind == "list":
        for element in vector.data:
            yield from _pieces(element)
    else:
        yield np.asarray(vector.data, _DTYPES[vector.kind]).tobytes()
    for name, value in attributes.items():
        yield struct.pack("=2i", _PAIR | _HAS_TAG, _SYMBOL) + _string(name)
        yield from _pieces(value)
    if attributes:
        yield _INT.pack(_NULL)


def _string(text: str | None) -> bytes:
    if text is None:
        return struct.pack("=2i", _STRING, -1)
    # R's strings cannot hold a zero byte.
    encoded = text.replace("\0", r"\0").encode("utf-8", "backslashreplace")
    return struct.pack("=2i", _STRING | _UTF8, len(encoded)) + encoded
