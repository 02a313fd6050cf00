"""`Fit`, which every method returns, and `load`."""

from __future__ import annotations

from os import PathLike

from gpdcm_stan.completion.base_fit import BaseFit
from gpdcm_stan.report.overview import notebook_html
from gpdcm_stan.storage.documents import read_record, write_record


class Fit(BaseFit):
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

    def save(self, path: str | PathLike[str], *, rows: bool = True) -> None:
        """Write the fit to a file that `load` opens, in this release and in every later one.

        **The file holds every input row**, with its index and carried columns. With
        ``rows=False`` a latent model is saved without them, and then completes new rows only.
        """
        write_record(self._record, path, rows=rows)

    def report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page: the verdict of `validate`, and then the details."""
        from gpdcm_stan.report.page import write_report  # Loads matplotlib.

        write_report(self, path)

    def _repr_html_(self) -> str:
        return notebook_html(self._record)


def load(path: str | PathLike[str]) -> Fit:
    """Load a fit that `Fit.save` wrote, in this release or an earlier one.

    The fit gives the same predictions and seeded imputations as when it was saved. Loading runs
    no code from the file, and needs no Stan.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Fit

    Raises
    ------
    InputError
        If the file is not a saved fit, is damaged, or is from a newer release.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> fit = gp.fuse(a, b, method="gower", seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(pathlib.Path(folder, "fit.gpdcm"))
    ...     loaded = gp.load(pathlib.Path(folder, "fit.gpdcm"))
    >>> loaded.predict().equals(fit.predict())
    True
    """
    return Fit(read_record(path))
