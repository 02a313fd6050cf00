import pytest

import gpdcm_stan as gp
from tests.storage.files import LATENT, simulate


@pytest.fixture(scope="package")
def latent():
    a, b, both = simulate()
    return gp.fuse(a, b, both=both, weights="w", **LATENT)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fit.gpdcm"


@pytest.fixture
def reloaded(path):
    def save_and_load(fit, **options):
        fit.save(path, **options)
        return gp.load(path)

    return save_and_load
