"""`DimSelection`: a comparison of latent dimensions, with the fit that it chose."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from gpdcm_stan.completion.base_fit import BaseFit
from gpdcm_stan.dimension.scan import TITLES


@dataclass(frozen=True, eq=False, repr=False)
class DimSelection:
    """What `select_dim` returns.

    Attributes
    ----------
    table : DataFrame
        Indexed by ``latent_dim``. ``caic`` is -2 ``log_likelihood`` + ``nu`` (ln n + 1), and
        ``ratio`` is its ratio to the first row's; lower is better. ``held_out`` is the mean log
        predictive density of a held-out row; higher is better. ``held_out_se`` is the standard
        error of its difference from the highest.
    fit : Fit
        The fit at the chosen dimension.
    criterion : str
        What chose it.
    """

    table: pd.DataFrame
    fit: BaseFit
    criterion: str

    def __repr__(self) -> str:
        title = f"{TITLES[self.criterion]} for {self.fit.method}"
        table = self.table.round(3).round(dict.fromkeys(["log_likelihood", "nu", "caic"], 1))
        return f"Latent dimension {self.fit.latent_dim}, chosen by {title}\n{table.to_string()}"
