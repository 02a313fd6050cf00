"""A whole fit to the document that is saved, and back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.chain.steps import Setting
from gpdcm_stan.core.errors import InputError, check_choice, warn
from gpdcm_stan.core.records import BOTH
from gpdcm_stan.data import Assembled, Schema
from gpdcm_stan.fitting.methods import refit_chains
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.io.files import PathLike, as_path
from gpdcm_stan.matching.matcher import Matcher, Options
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.storage.archive import read_archive, reading, write_archive
from gpdcm_stan.storage.fields import FIELDS
from gpdcm_stan.storage.frame_states import frame_from_state, frame_state
from gpdcm_stan.storage.rowless import Rowless
from gpdcm_stan.storage.versions import Document

#: What is saved of a matcher's options. The metric is a function of the rows.
MATCHING_OPTIONS = ("method", "k", "max_uses", "classes", "seed", "thinned")

#: What is saved of the default imputer and of its setting, beside the latent model.
CHAIN_FIELDS = ("chains", "scenarios", "seed", "selection")
SETTING_FIELDS = ("scoring", "node_count")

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


def write_record(record: FitRecord, path: PathLike, *, rows: bool) -> None:
    """See `Fit.save`."""
    path = as_path(path)
    check_choice("rows", rows, (True, False))
    files, log, imputer = record.files, record.log, record.imputer
    if record.settings.is_matching and not rows:
        raise InputError(
            f"A fit by {record.settings.method} matching cannot be saved with rows=False: its rows "
            "are its donors. Save it with them, or fuse with a latent model such as 'gpdcm-nmar'."
        )
    has_rows = not isinstance(files, Rowless)
    if has_rows and not rows:
        if isinstance(imputer, ChainImputer) and any(chain.donors for chain in imputer.chains):
            warn(_NO_DONORS)
            imputer, said = refit_chains(imputer, files, record.settings, values_from="model")
            log = replace(log, decisions=said.lines)
        log = replace(log, lines=[*log.lines, _NO_ROWS])
    document = {
        "seed": record.seed,
        "settings": FIELDS.encode(record.settings),
        "schema": files.schema.state(),
        "sizes": np.bincount(files.sample.source, minlength=BOTH + 1).tolist(),
        "rows": _rows_state(files) if has_rows and rows else None,
        "latent": None if isinstance(imputer, Matcher) else FIELDS.encode(record.latent("Saving")),
        "chains": _chains_state(imputer) if isinstance(imputer, ChainImputer) else None,
        "matching": _matching_state(imputer) if isinstance(imputer, Matcher) else None,
        "account": FIELDS.encode(log),
    }
    write_archive(path, document)


def read_record(path: PathLike) -> FitRecord:
    """See `load`."""
    path = as_path(path)
    document = read_archive(path)
    with reading(path):
        files = _files(document)
        settings, log = (FIELDS.decode(document[name]) for name in ("settings", "account"))
        imputer = FIELDS.decode(document["latent"])
        if document["matching"] is not None:
            imputer = _matcher(document["matching"], files)
        elif document["chains"] is not None:
            imputer = _chains(document["chains"], imputer, files.schema)
        elif not settings.literal:
            warn(_OUTDATED.format(path=path))
        return FitRecord(files, settings, document["seed"], imputer, log)


def _chains_state(imputer: ChainImputer) -> dict[str, Any]:
    fields = {name: getattr(imputer, name) for name in CHAIN_FIELDS}
    fields |= {name: getattr(imputer.setting, name) for name in SETTING_FIELDS}
    return {name: FIELDS.encode(own) for name, own in fields.items()}


def _chains(saved: dict[str, Any], latent: LatentImputer, schema: Schema) -> ChainImputer:
    fields = {name: FIELDS.decode(own) for name, own in saved.items()}
    own = {name: fields.pop(name) for name in SETTING_FIELDS}
    return ChainImputer(Setting(latent=latent, logic=schema.logic, **own), **fields)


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
