"""`Fit`: what every method returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.completion import Rows, completer_of
from gpdcm_stan.data import Assembled
from gpdcm_stan.errors import InputError, check_count
from gpdcm_stan.fitting.selecting import selection_table
from gpdcm_stan.inference.latent import Account
from gpdcm_stan.lazy import LazyRows, is_lazy
from gpdcm_stan.logic.completer import Completer
from gpdcm_stan.logic.forecasting import Forecast
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.randomness import resolve_seed
from gpdcm_stan.records import Array, Imputer, Sample
from gpdcm_stan.settings import Settings

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True)
class Parts:
    """A fit's inner workings, for the rest of the package."""

    files: Assembled
    settings: Settings
    seed: int
    imputer: Imputer
    account: Account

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


def parts_of(fit: object) -> Parts:
    """Return the inner workings of an argument that must be a fit."""
    if not isinstance(fit, Fit):
        raise InputError(f"fit must be what fuse() or load() returns, not {type(fit).__name__}.")
    return fit._parts


class Fit:
    """A fitted fusion, made by `fuse` or `load`. Print it for a summary.

    Results for the fitted rows are indexed by (``source``, the file's own index), with ``source``
    ``"a"`` or ``"b"``. Results for `new` rows keep those rows' index; `source` then says which
    file they are like. A Dask DataFrame gives lazy results. Observed cells are never changed,
    except that a column is blank outside its `universe`.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> fit = gp.fuse(a, b, method="lvm-nmar", inference="fast", seed=1)
    >>> list(fit.predict_proba("vote").columns)
    ['Clinton', 'Dole']
    >>> [completed.shape for completed in fit.impute(a.head(3), source="a", m=2)]
    [(3, ...), (3, ...)]
    """

    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    @property
    def method(self) -> str:
        """The method that was fitted."""
        return self._parts.settings.method

    @property
    def inference(self) -> str | None:
        """``"nuts"``, ``"fast"`` or ``"rwmh"``; None for matching."""
        return self._parts.account.inference

    @property
    def backend(self) -> str | None:
        """What ran Stan, with its version; None if Stan was not used."""
        return self._parts.account.backend

    @property
    def latent_dim(self) -> int | None:
        """The dimension of the latent space; None for matching."""
        parts = self._parts
        return None if parts.settings.is_matching else parts.latent("latent_dim").model.spec.dim

    @property
    def seed(self) -> int:
        """The seed that repeats the fit."""
        return self._parts.seed

    @property
    def columns(self) -> pd.DataFrame:
        """A row per column: its role, type, levels and number of missing cells."""
        return self._parts.files.schema.describe()

    @property
    def warnings(self) -> list[str]:
        """The warnings about the files and about the fit."""
        return [*self._parts.files.schema.warnings, *self._parts.account.warnings]

    @property
    def selection(self) -> pd.DataFrame:
        """The accounts of why the files differ: each one's ``probability``, and its shifts.

        The rows are ``nothing``, ``common``, ``latent`` and the outcomes, each alone or with common
        columns. An outcome's column is its mean in the other file less that in its own, in SDs,
        if the account is right. For unordered levels it is that of the commonest.
        """
        return selection_table(self._parts.imputer, self._parts.files.schema, self._parts.settings)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Convergence of identified quantities; empty unless the fit ran chains.

        ``r_hat`` compares the chains and ``r_hat_within`` each chain's halves. ``ess_bulk`` is
        Stan's effective number of draws, and ``ess`` the sum of the chains' own. ``mode_spread`` is
        how far two chains' predictions differ, in SDs of the outcome.
        """
        names = ["quantity", "r_hat", "r_hat_within", "ess", "mode_spread", "ess_bulk"]
        table = pd.DataFrame(self._parts.account.diagnostics, columns=names)
        return table.set_index("quantity").astype(float)

    @cached_property
    def caic(self) -> float:
        """The consistent AIC of a latent model; lower is better. See `select_dim`.

        It is the same under every inference. The first use takes as long as a fast fit.
        """
        from gpdcm_stan.dimension import caic_of

        return caic_of(self._parts)

    def summary(self) -> str:
        """Return what was fitted, on which columns, and any warning."""
        from gpdcm_stan.summary import summary_text

        return summary_text(self._parts)

    def __repr__(self) -> str:
        return self.summary()

    def predict(self, new: Any = None, *, source: str | None = None) -> pd.DataFrame:
        """Return the best guess for each missing cell: its mean, or its most probable level.

        Best guesses vary less than real values. Use `impute` for anything but point prediction.
        """
        return self._completable(new, source).predict()

    def predict_proba(
        self, column: str, new: Any = None, *, source: str | None = None
    ) -> pd.DataFrame:
        """Return the probability of each level of `column`: 1 for a level that was observed."""
        return self._completable(new, source).predict_proba(column)

    def impute(
        self,
        new: Any = None,
        *,
        source: str | None = None,
        m: int = 20,
        seed: int | None = None,
        observed_only: bool = False,
    ) -> list[pd.DataFrame]:
        """Return `m` completed files, drawn from the posterior.

        `seed` defaults to the fit's. With `observed_only`, every imputed number is one that was
        observed in its column, as under matching.
        """
        if isinstance(new, Integral):
            raise InputError(f"The first argument is for new rows. Write impute(m={new}).")
        m = check_count("m", m)
        seed = self.seed if seed is None else resolve_seed(seed)
        return self._completable(new, source).impute(m, seed, observed_only)

    def imputed(self, new: Any = None, *, source: str | None = None) -> pd.DataFrame:
        """Return a frame shaped like the completed ones, true where a cell is imputed.

        A cell that is blank in every result is false. One whose universe depends on imputed cells
        is true, though some imputations leave it blank.
        """
        return self._completable(new, source).imputed()

    def donors(self, new: Any = None, *, source: str | None = None) -> pd.DataFrame:
        """Return each row's ``donor``, by its index in the other file, and their ``distance``."""
        from gpdcm_stan.matching import Matcher

        matcher = self._parts.imputer
        if not isinstance(matcher, Matcher):
            raise InputError(f"Only matching has donors, and this fit is {self.method}.")
        rows = self._rows(new, source)
        donors, distance = self._parts.completer.donors(matcher, rows.sample, fitted=rows.fitted)
        labels = self._parts.files.frame.index.droplevel(0).to_flat_index()
        table = {"donor": labels[donors], "distance": distance}
        return pd.DataFrame(table, rows.frame.index.copy())

    def latent(self) -> pd.DataFrame:
        """Return each fitted row's mean latent position, in the best mode.

        Only distances mean anything: the axes can be rotated at will.
        """
        z = self._parts.latent("latent()").positions(self._parts.sample)
        names = [f"z{axis + 1}" for axis in range(z.shape[1])]
        return pd.DataFrame(z, self._parts.files.frame.index.copy(), names)

    def to_arviz(self) -> xarray.DataTree:
        """Return the chains of identified quantities and the sampler's statistics, for ArviZ."""
        from gpdcm_stan.inference.export import to_datatree

        trace = self._parts.account.trace
        if trace is None:
            raise InputError("This fit holds no chains. Fuse a latent model with inference='nuts'.")
        return to_datatree(trace)

    def save(self, path: str | PathLike[str], *, rows: bool = True) -> None:
        """Write the fit to a file that `load` opens, in this release and in every later one.

        **The file holds every input row**, with its index and carried columns. With
        ``rows=False`` a latent model is saved without them, and then completes new rows only.
        """
        from gpdcm_stan.storage import save

        save(self._parts, path, rows=rows)

    def report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page: the verdict of `validate`, and then the details."""
        from gpdcm_stan.report.page import write_report

        write_report(self, path)

    def _repr_html_(self) -> str:
        from gpdcm_stan.report.overview import notebook_html

        return notebook_html(self._parts)

    def _completable(self, new: Any, source: str | None) -> Rows | LazyRows:
        if is_lazy(new) and source is not None:
            return LazyRows(self._parts, new, source)
        return self._rows(new, source)

    def _rows(self, new: Any, source: str | None) -> Rows:
        if new is None:
            if source is not None:
                raise InputError(
                    f"source is for new rows. For one file's fitted rows, add .loc[{source!r}]."
                )
            return Rows.own(self._parts)
        if source is None:
            raise InputError("Say which file the new rows are like: source='a' or source='b'.")
        return Rows.new(self._parts, new, source)
