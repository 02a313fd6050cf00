"""The arguments of `fuse` that choose a method, checked at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

from gpdcm_stan.errors import InputError, as_list, check_choice, check_count

LATENT_METHODS = ("gpdcm-nmar", "gpdcm-mar", "lvm-nmar", "lvm-mar")
MATCHING_METHODS = ("mahalanobis", "propensity", "gower")
METHODS = LATENT_METHODS + MATCHING_METHODS
INFERENCES = ("auto", "nuts", "fast", "rwmh")
BACKENDS = ("auto", "cmdstanpy", "stanli")
LATENT_DIMS = (1, 2, 3, 4)

_MOST_BASIS_SIZE = 1000  # the warm start factorises a matrix of this size for every column
_MATCHING_ONLY = ("k", "max_uses", "classes")
_LATENT_ONLY = ("literal", "exact", "basis_size", "starts", "chains", "warmup", "draws")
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

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("inference", self.inference, INFERENCES)
        check_choice("backend", self.backend, BACKENDS)
        check_choice("latent_dim", self.latent_dim, (*LATENT_DIMS, "auto"))
        for name in ("literal", "exact"):
            check_choice(name, getattr(self, name), (False, True))
        # Plain ints and a list of its own, whatever was given: settings are compared and saved.
        for name, least in _LEAST.items():
            if getattr(self, name) is not None or name == "k":
                object.__setattr__(self, name, check_count(name, getattr(self, name), least))
        if self.classes is not None:
            object.__setattr__(self, "classes", as_list("classes", self.classes, may_be_empty=True))
        if (self.basis_size or 0) > _MOST_BASIS_SIZE:
            raise InputError(f"basis_size is limited to {_MOST_BASIS_SIZE}, not {self.basis_size}.")
        self._check_combination()

    @property
    def is_matching(self) -> bool:
        return self.method in MATCHING_METHODS

    def _check_combination(self) -> None:
        method = f"method={self.method!r}"
        if self.is_matching:
            self._refuse(_LATENT_ONLY, method, "a latent model")
        else:
            self._refuse(_MATCHING_ONLY, method, "a matching method")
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
