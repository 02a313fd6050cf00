"""Read the text of a condition into a tree. Nothing in it is ever run as code.

The operators of Python and of R are both accepted, and ``&`` and ``|`` bind as ``and`` and ``or``.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from gpdcm_stan.core.errors import InputError

#: An operator and its operands, or a leaf such as ``("name", "age")``.
Tree = tuple[Any, ...]

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_DEEPEST = 40
_WORD = r"(?:[^\W\d]|\.(?!\d))[\w.]*"
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?![\w.])"
    r"""|(?P<text>'(?:[^']|'')*'|"(?:[^"]|"")*")|(?P<name>`(?:[^`]|``)+`)"""
    rf"|(?P<word>{_WORD})|(?P<sign>[=!<>]=|&&|\|\||%in%|[-+*/()\[\],<>=&|!~]))"
)
_SYNONYMS = {"&": "and", "&&": "and", "|": "or", "||": "or", "!": "not", "~": "not"}
_SYNONYMS |= {"=": "==", "%in%": "in", "[": "(", "]": ")"}
_KEYWORDS = ("and", "or", "not", "in")
_TRUTHS = {"True": 1.0, "TRUE": 1.0, "False": 0.0, "FALSE": 0.0}


def parse(text: str, what: str) -> Tree:
    """Return the tree of a condition. `what` starts any error's message.

    >>> parse("age >= 16 & job == 'yes'", "The rule")
    ('and', ('>=', ('name', 'age'), ('number', 16.0)), ('==', ('name', 'job'), ('text', 'yes')))
    """
    return _Parser(text, what).whole()


def spelt(value: object, *, name: bool = False) -> str:
    """Return a column's name, or a level, as a condition spells it.

    >>> print(spelt("net income", name=True), spelt("don't know"), spelt(2.0))
    `net income` 'don''t know' 2
    """
    if not isinstance(value, str):
        return repr(value).removesuffix(".0")
    if name and re.fullmatch(_WORD, value) and value not in (*_KEYWORDS, *_TRUTHS):
        return value
    quote = "`" if name else "'"
    return quote + value.replace(quote, quote * 2) + quote


def nodes(tree: Tree) -> Iterator[Tree]:
    """Yield the tree and every tree within it."""
    yield tree
    for branch in tree[1:]:
        if isinstance(branch, tuple):
            yield from nodes(branch)


class _Parser:
    """Recursive descent, with a method for each level of precedence."""

    def __init__(self, text: str, what: str) -> None:
        self._text, self._what, self._at, self._depth = text, what, 0, 0

    def whole(self) -> Tree:
        tree = self._either()
        if self._text[self._at :].strip():
            self._fail("a comparison, 'and' or 'or'")
        return tree

    def _either(self) -> Tree:
        return self._joined("or", lambda: self._joined("and", self._negation))

    def _joined(self, word: str, part: Callable[[], Tree]) -> Tree:
        parts = [part()]
        while self._take(word):
            parts.append(part())
        return _gathered(word, parts)

    def _negation(self) -> Tree:
        return ("not", self._deeper(self._negation)) if self._take("not") else self._comparison()

    def _comparison(self) -> Tree:
        left, links = self._sum(), []
        if word := self._take("not", "in"):
            if word == "not":
                self._expect("in")
            among = _gathered("or", [("==", left, item) for item in self._list()])
            return ("not", among) if word == "not" else among
        while sign := self._take(*COMPARISONS):
            links.append((sign, left, left := self._sum()))
        return _gathered("and", links) if links else left

    def _list(self) -> list[Tree]:
        self._take("c", kind="name")
        self._expect("(")
        items = [self._deeper(self._sum)]
        while self._take(",") and self._peek()[:2] != ("sign", ")"):
            items.append(self._deeper(self._sum))
        self._expect(")")
        return items

    def _sum(self) -> Tree:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            terms.append(self._product() if sign == "+" else ("neg", self._product()))
        return _gathered("+", terms)

    def _product(self, left: Tree | None = None) -> Tree:
        left = left or self._operand()
        if sign := self._take("*", "/"):
            return self._deeper(lambda: self._product((sign, left, self._operand())))
        return left

    def _operand(self) -> Tree:
        if self._take("-"):
            inner = self._deeper(self._operand)
            return ("number", -inner[1]) if inner[0] == "number" else ("neg", inner)
        if self._take("("):
            inner = self._deeper(self._either)
            self._expect(")")
            return inner
        kind, value, end = self._peek()
        if kind == "sign":
            self._fail("a column, a number or text in quotes")
        self._at = end
        return kind, value

    def _deeper(self, part: Callable[[], Tree]) -> Tree:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError(f"{self._what} is nested too deeply. Write it more simply.")
        tree = part()
        self._depth -= 1
        return tree

    def _peek(self) -> tuple[str, Any, int]:
        found = _TOKEN.match(self._text, self._at)
        if not found:
            return "sign", "", self._at
        kind, end = str(found.lastgroup), found.end()
        token = found[kind]
        if kind in ("text", "name"):
            return kind, token[1:-1].replace(token[0] * 2, token[0]), end
        if kind == "number" or token in _TRUTHS:
            return "number", _TRUTHS[token] if token in _TRUTHS else float(token), end
        if kind == "word" and token not in _KEYWORDS:
            return "name", token, end
        return "sign", _SYNONYMS.get(token, token), end

    def _take(self, *signs: str, kind: str = "sign") -> str | None:
        found, value, end = self._peek()
        if found != kind or value not in signs:
            return None
        self._at = end
        return str(value)

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            self._fail(repr(sign))

    def _fail(self, wanted: str) -> NoReturn:
        rest = self._text[self._at :].strip()
        raise InputError(
            f"{self._what} cannot be read: expected {wanted} "
            f"{f'at {rest[:30]!r}' if rest else 'at its end'}. A condition has columns, numbers, "
            "text in quotes, + - * /, comparisons, 'in', 'and', 'or' and 'not', and no functions. "
            "Put a column's name in backticks if it has spaces or signs."
        )


def _gathered(operator: str, parts: list[Tree]) -> Tree:
    flat = [own for part in parts for own in (part[1:] if part[0] == operator else [part])]
    return (operator, *flat) if len(flat) > 1 else flat[0]
