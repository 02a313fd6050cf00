"""A program that was written for a release keeps working.

``released.txt`` is what `current` printed at the last release. Write it again at each release, and
never to make this test pass.
"""

import re
from pathlib import Path

import pytest

from tests.surface.current import surface


def released():
    text = Path(__file__).with_name("released.txt").read_text(encoding="utf-8")
    entries = (entry.partition(":") for entry in re.split(r"\n(?=\S)", text))
    return {name: words.split() for name, _, words in entries}


def breaks(old, new):
    """Return what would stop a use of the words `old` from working under `new`."""
    new = [name if (name := word.partition("=")[0]) in old else word for word in new]
    by_position = old[: old.index("*")] if "*" in old else old
    lost = [f"{word} is gone or changed" for word in old if word not in new]
    moved = [] if new[: len(by_position)] == by_position else ["the order of arguments differs"]
    required = [word for word in new if word not in old and re.fullmatch(r"[\w-]+", word)]
    return lost + moved + [f"{word} is new and has no default" for word in required]


def test_all_that_was_released_is_still_there():
    now = surface()
    found = {
        name: breaks(words, now[name]) if name in now else ["it is gone"]
        for name, words in released().items()
    }
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        ("a b=1 * k=2 m=3 .table", True),
        ("a b=1 c=0 * m=3 extra=0 k=2 .table .more", True),
        ("a b=1 k=2 * m=3 .table", True),
        ("a=0 b=1 * k=2 m=3 .table", True),
        ("a b * k=2 m=3 .table", False),
        ("a b=1 * k=2 m=3", False),
        ("a b=1 * k=2 .table", False),
        ("a b=1 * k=5 m=3 .table", False),
        ("a * b=1 k=2 m=3 .table", False),
        ("a c=0 b=1 * k=2 m=3 .table", False),
        ("a b=1 * k=2 m=3 --needed .table", False),
    ],
)
def test_only_additions_are_compatible(new, compatible):
    old = ["a", "b=1", "*", "k=2", "m=3", ".table"]
    assert (breaks(old, new.split()) == []) == compatible
