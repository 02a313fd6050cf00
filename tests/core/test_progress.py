"""Long work shows its progress where that is wanted, and nowhere else."""

import pytest

import gpdcm_stan as gp
from gpdcm_stan.core import progress
from tests.fitting.files import QUICK, selected, shoppers

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")


@pytest.mark.parametrize("wanted", [True, False])
def test_a_fit_and_its_results_show_the_time_left(wanted, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    fit = gp.fuse(*selected(shoppers(100), 0), method="lvm-mar", progress=wanted, **QUICK)
    with progress.bars(wanted):
        fit.impute(m=2), fit.predict()
    shown = capsys.readouterr().err
    for words in ("Fitting the outcomes", "Imputing", "Predicting", " left"):
        assert (words in shown) is wanted


def test_short_work_shows_nothing(capsys):
    with progress.bars(True), progress.ticking("Work", 2) as tick:
        tick(2)
    assert not capsys.readouterr().err
