"""The record of a fitted method, which every layer above reads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array, Imputer, Sample
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import Assembled
from gpdcm_stan.fitting.rounding import completer_of
from gpdcm_stan.inference.latent import FitLog
from gpdcm_stan.logic.completer import Completer
from gpdcm_stan.logic.forecasting import Forecast
from gpdcm_stan.model.imputer import LatentImputer

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class FitRecord:
    """The files and settings of a fit, the imputer that came of them, and how it was obtained."""

    files: Assembled
    settings: Settings
    seed: int
    imputer: Imputer
    log: FitLog

    @cached_property
    def sample(self) -> Sample:
        """The rows of A and B, which are those of the fused frame."""
        return self.files.sample.without_third_file()

    @property
    def completer(self) -> Completer:
        """The imputer as users see it: rounded, and held to the questionnaire's logic."""
        return completer_of(self.files, self.imputer, self.seed)

    @cached_property
    def forecast(self) -> Forecast:
        """The predictions for those rows."""
        return self.completer.forecast(self.sample, fitted=True)

    @property
    def expected(self) -> list[Array]:
        return self.forecast.expected

    def latent(self, what: str) -> LatentImputer:
        """Return the latent model, which `what` needs."""
        if isinstance(self.imputer, ChainImputer):
            return self.imputer.setting.latent
        if not isinstance(self.imputer, LatentImputer):
            raise InputError(
                f"{what} needs a latent model, and this fit is {self.settings.method} matching. "
                "Fuse with a method such as 'gpdcm-nmar'."
            )
        return self.imputer
