"""A whole fit to the document that is saved, and back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.chain.steps import Setting
from gpdcm_stan.data import Assembled, Schema
from gpdcm_stan.errors import InputError, check_choice, warn
from gpdcm_stan.fit import Fit, Parts
from gpdcm_stan.fitting.methods import refit_chains
from gpdcm_stan.io.files import PathLike, as_path
from gpdcm_stan.matching.matcher import Matcher, Options
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.records import BOTH
from gpdcm_stan.storage.archive import read_archive, reading, write_archive
from gpdcm_stan.storage.fields import FIELDS
from gpdcm_stan.storage.frames import frame_from_state, frame_state
from gpdcm_stan.storage.rowless import Rowless
from gpdcm_stan.storage.versions import Document

#: What is saved of a matcher's options. The metric is a function of the rows.
MATCHING_OPTIONS = ("method", "k", "max_uses", "classes", "seed", "thinned")

#: What is saved of the default imputer, beside its setting.
CHAIN_FIELDS = ("chains", "scenarios", "seed", "selection")

_NO_DONORS = (
    "This fit takes values from donors, which are rows. In the file that rows=False writes, the "
    "latent model draws every column instead, so its results differ from this fit's and keep less "
    "of a questionnaire's structure. Fuse with values_from='model' to see those results."
)
_OUTDATED = (
    "{path} holds a fit by an earlier default method, and gives the results that it gave. Where a "
    "file's outcomes hang together, as in a questionnaire, that method's means and correlations "
    "can be far off. Fitting again is advised."
)
_NO_ROWS = "Saved without its rows: it completes new rows only."


def save(parts: Parts, path: PathLike, *, rows: bool) -> None:
    """See `Fit.save`."""
    path = as_path(path)
    check_choice("rows", rows, (True, False))
    files, account, imputer = parts.files, parts.account, parts.imputer
    if parts.settings.is_matching and not rows:
        raise InputError(
            f"A fit by {parts.settings.method} matching cannot be saved with rows=False: its rows "
            "are its donors. Save it with them, or fuse with a latent model such as 'gpdcm-nmar'."
        )
    has_rows = not isinstance(files, Rowless)
    if has_rows and not rows:
        if isinstance(imputer, ChainImputer) and any(chain.donors for chain in imputer.chains):
            warn(_NO_DONORS)
            imputer, said = refit_chains(imputer, files, parts.settings, values_from="model")
            account = replace(account, decisions=said.lines)
        account = replace(account, lines=[*account.lines, _NO_ROWS])
    document = {
        "seed": parts.seed,
        "settings": FIELDS.encode(parts.settings),
        "schema": files.schema.state(),
        "sizes": np.bincount(files.sample.source, minlength=BOTH + 1).tolist(),
        "rows": _rows_state(files) if has_rows and rows else None,
        "latent": None if isinstance(imputer, Matcher) else FIELDS.encode(parts.latent("Saving")),
        "chains": _chains_state(imputer) if isinstance(imputer, ChainImputer) else None,
        "matching": _matching_state(imputer) if isinstance(imputer, Matcher) else None,
        "account": FIELDS.encode(account),
    }
    write_archive(path, document)


def load(path: PathLike) -> Fit:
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
    path = as_path(path)
    document = read_archive(path)
    with reading(path):
        files = _files(document)
        settings, account = (FIELDS.decode(document[name]) for name in ("settings", "account"))
        imputer = FIELDS.decode(document["latent"])
        if document["matching"] is not None:
            imputer = _matcher(document["matching"], files)
        elif document["chains"] is not None:
            imputer = _chains(document["chains"], imputer, files.schema)
        elif not settings.literal:
            warn(_OUTDATED.format(path=path))
        return Fit(Parts(files, settings, document["seed"], imputer, account))


def _chains_state(imputer: ChainImputer) -> dict[str, Any]:
    fields = {name: getattr(imputer, name) for name in CHAIN_FIELDS}
    return {
        name: FIELDS.encode(own)
        for name, own in (fields | {"scoring": imputer.setting.scoring}).items()
    }


def _chains(saved: dict[str, Any], latent: LatentImputer, schema: Schema) -> ChainImputer:
    fields = {name: FIELDS.decode(own) for name, own in saved.items()}
    return ChainImputer(Setting(fields.pop("scoring"), latent, schema.logic), **fields)


def _rows_state(files: Assembled) -> dict[str, Any]:
    return {
        "frame": frame_state(files.frame),
        "both": None if files.both is None else frame_state(files.both),
        "sample": FIELDS.encode(files.sample),
    }


def _files(document: Document) -> Assembled:
    schema, rows = Schema.from_state(document["schema"]), document["rows"]
    if rows is None:
        return Rowless(schema, document["sizes"])
    both = None if rows["both"] is None else frame_from_state(rows["both"])
    return Assembled(schema, frame_from_state(rows["frame"]), FIELDS.decode(rows["sample"]), both)


def _matching_state(matcher: Matcher) -> dict[str, Any]:
    return {
        "options": {name: getattr(matcher.options, name) for name in MATCHING_OPTIONS},
        # The matcher scales the weights again, and their last digit can decide a tie.
        "weights": matcher.sample.weights,
        # Any other match is cheap to find again.
        "match": None if matcher.options.max_uses is None else matcher.match,
    }


def _matcher(saved: dict[str, Any], files: Assembled) -> Matcher:
    sample = replace(files.sample, weights=saved["weights"])
    matcher = Matcher(files.schema.columns, sample, Options(**saved["options"]))
    if saved["match"]:
        matcher.match = tuple(saved["match"])
    return matcher
