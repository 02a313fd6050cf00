"""A loaded fit is the fit that was saved."""

import copy
import pickle
import subprocess
import sys
import zipfile
from dataclasses import fields, replace

import numpy as np
import pytest

import gpdcm_stan as gp
from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.chain.steps import Setting
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.data import Assembled, Schema
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.inference.diagnostics import Trace, summarise
from gpdcm_stan.matching.matcher import Options
from gpdcm_stan.model import families
from gpdcm_stan.storage.documents import CHAIN_FIELDS, MATCHING_OPTIONS, SETTING_FIELDS
from gpdcm_stan.storage.fields import RECORDS
from tests.storage.files import (
    LATENT,
    assert_identical,
    assert_same_fit,
    assert_same_on_new_rows,
    simulate,
)


def test_a_latent_fit_with_weights_and_a_third_file(latent, reloaded):
    loaded = reloaded(latent)
    assert_same_fit(latent, loaded)
    assert_same_on_new_rows(latent, loaded)
    assert_identical(latent.latent(), loaded.latent())
    assert_identical(record_of(latent).files.both, record_of(loaded).files.both)
    assert record_of(latent).settings == record_of(loaded).settings


@pytest.mark.parametrize(
    "options",
    [
        {"method": "gpdcm-mar", "literal": True, **LATENT},
        {"method": "lvm-nmar", **LATENT, "latent_dim": np.int64(2)},
        {"method": "lvm-mar", **LATENT},
        {"method": "mahalanobis", "k": np.int64(3), "weights": "w", "rename": {"spend": "$member"}},
        {"method": "propensity", "classes": np.array(["region"], object)},
        {"method": "gower", "max_uses": 2, "recode": {"region": {"west": "east"}}},
    ],
    ids=lambda options: options["method"],
)
def test_every_method(options, reloaded):
    fit = gp.fuse(*simulate()[:2], **options)
    loaded = reloaded(fit)
    assert_same_fit(fit, loaded)
    if "max_uses" not in options:
        assert_same_on_new_rows(fit, loaded)
    if fit.inference is None:
        assert_identical(fit.donors(), loaded.donors())
    assert_same_fit(fit, pickle.loads(pickle.dumps(fit)))


def test_chains_and_their_diagnostics(latent, reloaded):
    draws = np.random.default_rng(0).normal(size=(2, 20, 3))
    trace = Trace({"spend": draws}, {"age": draws[..., 0]}, {"diverging": draws[..., 1] > 2})
    records = [*summarise(trace), {"quantity": "stuck", "r_hat": np.inf, "ess": float("nan")}]
    record = record_of(latent)
    fit = gp.Fit(replace(record, log=replace(record.log, diagnostics=records, trace=trace)))
    loaded = reloaded(fit)
    assert_identical(fit.diagnostics, loaded.diagnostics)
    assert fit.to_arviz().identical(loaded.to_arviz())


@pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")
def test_a_fit_by_real_chains(reloaded):
    fit = gp.fuse(*simulate(15)[:2], **{**LATENT, "inference": "rwmh", "warmup": 10})
    loaded = reloaded(fit)
    assert_same_fit(fit, loaded)
    assert fit.to_arviz().identical(loaded.to_arviz())


def test_a_copy_is_the_same_fit(latent):
    assert_same_fit(latent, copy.deepcopy(latent))


def test_saving_again_gives_the_same_bytes(latent, reloaded, path, tmp_path):
    reloaded(latent).save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == path.read_bytes()


def test_a_loaded_fit_needs_no_stan(latent, path):
    latent.save(path)
    code = (
        "import sys, gpdcm_stan as gp; fit = gp.load(sys.argv[1]); fit.impute(m=1); fit.predict();"
        "repr(fit); print(sorted({'stanli', 'cmdstanpy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "[]"


def test_every_field_of_a_fit_is_saved(latent):
    """A new field must be added to the format: see gpdcm_stan/storage/fields.py."""
    saved = {of: names.split() for of, names in RECORDS.values()}
    saved[Options] = MATCHING_OPTIONS
    saved[ChainImputer] = ["setting", *CHAIN_FIELDS]
    saved[Setting] = ["latent", "logic", *SETTING_FIELDS]
    saved[FitRecord] = ["files", "settings", "seed", "imputer", "log"]
    saved[Assembled] = ["schema", "frame", "sample", "both"]
    saved[Schema] = record_of(latent).files.schema.state()
    for of, names in saved.items():
        assert {field.name for field in fields(of)} == set(names), of.__name__
    kinds = [kind for kind in vars(families).values() if isinstance(kind, type)]
    assert {kind for kind in kinds if families.Family in kind.__mro__[1:]} <= set(saved)


class TestWithoutRows:
    def test_new_rows_are_completed_as_before(self, latent, reloaded):
        loaded = reloaded(latent, rows=False)
        for fit in (loaded, reloaded(loaded), pickle.loads(pickle.dumps(loaded))):
            assert_same_on_new_rows(latent, fit)
            assert fit.summary().splitlines()[0] == latent.summary().splitlines()[0]
            assert fit.summary().count("without its rows") == 1

    def test_the_file_holds_no_identifier_and_no_column_of_cells(self, latent, path):
        def holds(needle):
            with zipfile.ZipFile(path) as archive:
                return any(needle in archive.read(name) for name in archive.namelist())

        needles = [b"unit-17", simulate()[0]["spend"].to_numpy()[:3].tobytes()]
        latent.save(path)
        assert all(map(holds, needles))
        latent.save(path, rows=False)
        assert not any(map(holds, needles))

    @pytest.mark.parametrize(
        "use",
        [
            gp.Fit.predict,
            gp.Fit.impute,
            gp.Fit.latent,
            gp.check_fit,
            lambda fit: fit.caic,
            lambda fit: gp.bounds(fit, "spend", "visits"),
            lambda fit: fit.predict_proba("rating"),
            lambda fit: fit.impute(simulate()[0], source="a", m=1, observed_only=True),
        ],
    )
    def test_what_needs_the_rows_says_so(self, latent, reloaded, use):
        with pytest.raises(gp.InputError, match="saved with rows=False"):
            use(reloaded(latent, rows=False))

    def test_matching_is_refused(self, path):
        with pytest.raises(gp.InputError, match="its rows are its donors"):
            gp.fuse(*simulate()[:2], method="gower").save(path, rows=False)
        assert not path.exists()
