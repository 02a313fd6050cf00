"""A whole fit to the document that is saved, and back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from gpdcm_stan.data import Assembled, Schema
from gpdcm_stan.errors import InputError, check_choice
from gpdcm_stan.fit import Fit, Parts
from gpdcm_stan.io.files import PathLike, as_path
from gpdcm_stan.matching.matcher import Matcher, Options
from gpdcm_stan.records import BOTH
from gpdcm_stan.storage.archive import read_archive, reading, write_archive
from gpdcm_stan.storage.fields import FIELDS
from gpdcm_stan.storage.frames import frame_from_state, frame_state
from gpdcm_stan.storage.rowless import Rowless
from gpdcm_stan.storage.versions import Document

#: What is saved of a matcher's options. The metric is a function of the rows.
MATCHING_OPTIONS = ("method", "k", "max_uses", "classes", "seed", "thinned")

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
        account = replace(account, lines=[*account.lines, _NO_ROWS])
    document = {
        "seed": parts.seed,
        "settings": FIELDS.encode(parts.settings),
        "schema": files.schema.state(),
        "sizes": np.bincount(files.sample.source, minlength=BOTH + 1).tolist(),
        "rows": _rows_state(files) if has_rows and rows else None,
        "latent": None if isinstance(imputer, Matcher) else FIELDS.encode(imputer),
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
        if document["matching"] is None:
            imputer = FIELDS.decode(document["latent"])
        else:
            imputer = _matcher(document["matching"], files)
        return Fit(Parts(files, settings, document["seed"], imputer, account))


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
