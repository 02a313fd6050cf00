"""The arguments of `fuse` that choose a method, checked at once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from gpdcm_stan.core.errors import InputError, as_list, check_choice, check_count, check_number

LATENT_METHODS = ("gpdcm-nmar", "gpdcm-mar", "lvm-nmar", "lvm-mar")
MATCHING_METHODS = ("mahalanobis", "propensity", "gower")
METHODS = LATENT_METHODS + MATCHING_METHODS
INFERENCES = ("auto", "nuts", "fast", "rwmh")
BACKENDS = ("auto", "cmdstanpy", "stanli")
LATENT_DIMS = (1, 2, 3, 4)
VALUE_SOURCES = ("auto", "model", "donors")
SELECTION_WORDS = ("nothing", "common", "latent")

_MOST_BASIS_SIZE = 1000  # the warm start factorises a matrix of this size for every column
_MATCHING_ONLY = ("k", "max_uses", "classes")
_LATENT_ONLY = ("literal", "exact", "basis_size", "starts", "chains", "warmup", "draws")
_BEYOND_THE_PAPER = ("values_from", "selected_on", "linked")
_LEAST = {
    "basis_size": 1,
    "starts": 1,
    "chains": 1,
    "warmup": 10,
    "draws": 10,
    "k": 1,
    "max_uses": 1,
}


@dataclass(frozen=True)
class Settings:
    """See `gpdcm_stan.fuse`. None leaves a number to the package.

    `method`, `inference`, `backend` and `latent_dim` are accepted by every method, so that one
    call can be looped over methods. The rest are refused where they would have no effect.
    """

    method: str = "gpdcm-nmar"
    latent_dim: int | str = 2
    inference: str = "auto"
    backend: str = "auto"
    literal: bool = False
    exact: bool = False
    basis_size: int | None = None
    starts: int | None = None
    chains: int | None = None
    warmup: int | None = None
    draws: int | None = None
    k: int = 1
    max_uses: int | None = None
    classes: Sequence[str] | None = None
    values_from: str = "auto"
    selected_on: str | Sequence[str] | None = None
    linked: Any = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("inference", self.inference, INFERENCES)
        check_choice("backend", self.backend, BACKENDS)
        check_choice("latent_dim", self.latent_dim, (*LATENT_DIMS, "auto"))
        check_choice("values_from", self.values_from, VALUE_SOURCES)
        for name in ("literal", "exact"):
            check_choice(name, getattr(self, name), (False, True))
        # Plain ints and a list of its own, whatever was given: settings are compared and saved.
        for name, least in _LEAST.items():
            if getattr(self, name) is not None or name == "k":
                object.__setattr__(self, name, check_count(name, getattr(self, name), least))
        if self.classes is not None:
            object.__setattr__(self, "classes", as_list("classes", self.classes, may_be_empty=True))
        worded = isinstance(self.selected_on, str) and self.selected_on in SELECTION_WORDS
        if self.selected_on is not None and not worded:
            object.__setattr__(self, "selected_on", as_list("selected_on", self.selected_on))
        if self.linked is not None:
            object.__setattr__(self, "linked", _linked_pairs(self.linked) or None)
        if (self.basis_size or 0) > _MOST_BASIS_SIZE:
            raise InputError(f"basis_size is limited to {_MOST_BASIS_SIZE}, not {self.basis_size}.")
        self._check_combination()

    @property
    def is_matching(self) -> bool:
        return self.method in MATCHING_METHODS

    def _check_combination(self) -> None:
        method = f"method={self.method!r}"
        if self.is_matching:
            self._refuse(_LATENT_ONLY + _BEYOND_THE_PAPER, method, "a latent model")
        else:
            self._refuse(_MATCHING_ONLY, method, "a matching method")
        if self.literal:
            own = {"values_from": "model", "selected_on": "latent"}
            others = [n for n in _BEYOND_THE_PAPER if getattr(self, n) != own.get(n)]
            self._refuse(others, "literal=True", "literal=False")
        if self.method.endswith("-mar") and self.selected_on not in ("nothing", "common"):
            self._refuse(("selected_on",), method, f"method='{self.method[:-3]}nmar'")
        if self.method.startswith("lvm"):
            self._refuse(("exact", "basis_size"), method, "a gpdcm method")
        if self.inference == "fast":
            self._refuse(("exact", "chains", "warmup"), "inference='fast'", "inference='nuts'")
        if self.k > 1 and self.max_uses is not None:
            raise InputError(
                f"k={self.k} draws a donor at random and max_uses assigns one, so they cannot be "
                "combined. Leave one of them out."
            )

    def _refuse(self, names: Sequence[str], given: str, remedy: str) -> None:
        for field in fields(self):
            if field.name in names and getattr(self, field.name) != field.default:
                raise InputError(
                    f"{field.name} has no effect with {given}. Leave it out, or choose {remedy}."
                )


def _linked_pairs(given: Any) -> list[list[Any]]:
    """Return [y1, y2, rank correlation or None] for each pair."""
    usage = (
        "linked must be a list of pairs, as in [('y1', 'y2')], or a dict from pair to rank "
        f"correlation, as in {{('y1', 'y2'): 0.7}}, not {given!r}."
    )

    def entries(item: Any) -> list[Any]:
        if isinstance(item, str) or not isinstance(item, Iterable):
            raise InputError(usage)
        return list(item)

    if isinstance(given, Mapping):
        items = [[*entries(pair), value] for pair, value in given.items()]
    else:
        items = [entries(item) for item in entries(given)]
    if any(len(item) not in (2, 3) for item in items):
        raise InputError(usage)
    pairs = []
    for first, second, value, *_ in ([*item, None] for item in items):
        if value is not None:
            what = f"The rank correlation of {first!r} and {second!r} in linked="
            if abs(value := check_number(what, value)) > 1:
                raise InputError(f"{what} must lie between -1 and 1, not {value:g}.")
        pairs.append([first, second, value])
    return pairs
