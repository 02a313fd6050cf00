"""All that a fit answers from its own record. `Fit` adds saving and the report."""

from __future__ import annotations

from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import pandas as pd

from gpdcm_stan.completion.lazy import LazyRows, is_lazy
from gpdcm_stan.completion.rows import Rows
from gpdcm_stan.core.errors import InputError, check_count
from gpdcm_stan.core.progress import bars
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.fitting.selecting import selection_table

if TYPE_CHECKING:
    import xarray


from gpdcm_stan.fitting.dimensions import caic_of
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.fitting.summary import summary_text
from gpdcm_stan.inference.diagnostics import Trace, summarise
from gpdcm_stan.matching import Matcher


class BaseFit:
    """A fit as the analyses, checks and plots take it. See `Fit`."""

    def __init__(self, record: FitRecord) -> None:
        self._record = record

    @property
    def method(self) -> str:
        """The method that was fitted."""
        return self._record.settings.method

    @property
    def inference(self) -> str | None:
        """``"nuts"``, ``"fast"`` or ``"rwmh"``; None for matching."""
        return self._record.log.inference

    @property
    def backend(self) -> str | None:
        """What ran Stan, with its version; None if Stan was not used."""
        return self._record.log.backend

    @property
    def latent_dim(self) -> int | None:
        """The dimension of the latent space; None for matching."""
        record = self._record
        return None if record.settings.is_matching else record.latent("latent_dim").model.spec.dim

    @property
    def seed(self) -> int:
        """The seed that repeats the fit."""
        return self._record.seed

    @property
    def columns(self) -> pd.DataFrame:
        """A row per column: its role, type, levels and number of missing cells."""
        return self._record.files.schema.describe()

    @property
    def warnings(self) -> list[str]:
        """The warnings about the files and about the fit."""
        return [*self._record.files.schema.warnings, *self._record.log.warnings]

    @property
    def selection(self) -> pd.DataFrame:
        """The accounts of why the files differ: each one's ``probability``, and its shifts.

        The rows are ``nothing``, ``common``, ``latent`` and the outcomes, each alone or with common
        columns. An outcome's column is its mean in the other file less that in its own, in SDs,
        if the account is right. For unordered levels it is that of the commonest.
        """
        return selection_table(
            self._record.imputer, self._record.files.schema, self._record.settings
        )

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Convergence of identified quantities; empty for matching and ``inference="fast"``.

        ``r_hat`` compares the chains and ``r_hat_within`` each chain's halves. ``ess_bulk`` is
        Stan's effective number of draws, and ``ess`` the sum of the chains' own. ``mode_spread`` is
        how far two chains' predictions differ, in SDs of the outcome.
        """
        names = ["quantity", "r_hat", "r_hat_within", "ess", "mode_spread", "ess_bulk"]
        records = self._record.log.diagnostics
        if not records and self._trace is not None:
            records = summarise(self._trace)
        table = pd.DataFrame(records, columns=names)
        return table.set_index("quantity").astype(float)

    @cached_property
    def caic(self) -> float:
        """The consistent AIC of a latent model; lower is better. See `select_dim`.

        It is the same under every inference. The first use takes as long as a fast fit.
        """
        return caic_of(self._record)

    def summary(self) -> str:
        """Return what was fitted, on which columns, and any warning."""
        return summary_text(self._record)

    def __repr__(self) -> str:
        return self.summary()

    def predict(self, new: Any = None, *, source: str | None = None) -> pd.DataFrame:
        """Return the best guess for each missing cell: its mean, or its most probable level.

        Best guesses vary less than real values. Use `impute` for anything but point prediction.
        """
        with bars(None):
            return self._completable(new, source).predict()

    def predict_proba(
        self, column: str, new: Any = None, *, source: str | None = None
    ) -> pd.DataFrame:
        """Return the probability of each level of `column`: 1 for a level that was observed."""
        with bars(None):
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
        with bars(None):
            return self._completable(new, source).impute(m, seed, observed_only)

    def imputed(self, new: Any = None, *, source: str | None = None) -> pd.DataFrame:
        """Return a frame shaped like the completed ones, true where a cell is imputed.

        A cell that is blank in every result is false. One whose universe depends on imputed cells
        is true, though some imputations leave it blank.
        """
        return self._completable(new, source).imputed()

    def donors(self, new: Any = None, *, source: str | None = None) -> pd.DataFrame:
        """Return each row's ``donor``, by its index in the other file, and their ``distance``."""
        matcher = self._record.imputer
        if not isinstance(matcher, Matcher):
            raise InputError(f"Only matching has donors, and this fit is {self.method}.")
        rows = self._rows(new, source)
        donors, distance = self._record.completer.donors(matcher, rows.sample, fitted=rows.fitted)
        labels = self._record.files.frame.index.droplevel(0).to_flat_index()
        table = {"donor": labels[donors], "distance": distance}
        return pd.DataFrame(table, rows.frame.index.copy())

    def latent(self) -> pd.DataFrame:
        """Return each fitted row's mean latent position, in the best mode.

        Only distances mean anything: the axes can be rotated at will.
        """
        z = self._record.latent("latent()").positions(self._record.sample)
        names = [f"z{axis + 1}" for axis in range(z.shape[1])]
        return pd.DataFrame(z, self._record.files.frame.index.copy(), names)

    def to_arviz(self) -> xarray.DataTree:
        """Return the chains of identified quantities and the sampler's statistics, for ArviZ."""
        from gpdcm_stan.inference.export import to_datatree  # Loads xarray.

        trace = self._trace
        if trace is None:
            raise InputError("This fit holds no chains. Fuse a latent model with inference='nuts'.")
        return to_datatree(trace)

    @cached_property
    def _trace(self) -> Trace | None:
        """The sampler's chains. A user who left the choice open gets fast inference's, too."""
        record = self._record
        if self.inference != "fast" or record.settings.inference != "auto":
            return record.log.trace
        columns = record.files.schema.columns
        return Trace.of_uneven(record.latent("Diagnostics"), columns, record.files.sample)

    def _completable(self, new: Any, source: str | None) -> Rows | LazyRows:
        if is_lazy(new) and source is not None:
            return LazyRows(self._record, new, source)
        return self._rows(new, source)

    def _rows(self, new: Any, source: str | None) -> Rows:
        if new is None:
            if source is not None:
                raise InputError(
                    f"source is for new rows. For one file's fitted rows, add .loc[{source!r}]."
                )
            return Rows.own(self._record)
        if source is None:
            raise InputError("Say which file the new rows are like: source='a' or source='b'.")
        return Rows.new(self._record, new, source)


def record_of(fit: object) -> FitRecord:
    """Return the record of an argument that must be a fit."""
    if not isinstance(fit, BaseFit):
        raise InputError(f"fit must be what fuse() or load() returns, not {type(fit).__name__}.")
    return fit._record
