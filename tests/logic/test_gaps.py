"""A file's own blanks, and the marks of imputed cells."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from tests.logic.files import METHODS, fused, halves


@pytest.fixture
def holed(people):
    rng = np.random.default_rng(0)
    files = halves(people, "food", "tenure")
    return [file.mask((rng.random(file.shape) < 0.1) & (file.columns != "hhid")) for file in files]


@pytest.mark.parametrize("method", ["latent", "nearest"])
def test_own_blanks_stay_and_the_other_files_columns_are_filled(holed, tmp_path, method):
    fused(*holed, **METHODS[method], group="hhid", fill_gaps=False).save(tmp_path / "fit")
    fit, (a, b) = gp.load(tmp_path / "fit"), holed
    for done in (fit.impute(m=1)[0], fit.predict()):
        for source, own in (("a", a), ("b", b)):
            assert done.loc[source][own.columns].isna().equals(own.isna())
            assert done.loc[source].drop(columns=own.columns).notna().all(axis=None)
    new = fit.impute(a, source="a", m=1)[0]
    assert new[a.columns].isna().equals(a.isna())
    assert new[["food", "tenure"]].notna().all(axis=None)
    assert fit.predict_proba("tenure").loc["b"].own.isna().equals(b.tenure.isna())


@pytest.mark.parametrize("fill_gaps", [True, False])
def test_the_marks_are_the_cells_that_gained_a_value(holed, fill_gaps):
    fit = fused(*holed, group="hhid", fill_gaps=fill_gaps)
    done = fit.impute(m=1)[0]
    given = pd.concat(holed)[done.columns].set_axis(done.index)
    pd.testing.assert_frame_equal(fit.imputed(), given.isna() & done.notna())
    new = fit.impute(holed[0], source="a", m=1)[0]
    gained = holed[0].reindex(columns=new.columns).isna() & new.notna()
    pd.testing.assert_frame_equal(fit.imputed(holed[0], source="a"), gained)


def test_a_question_that_may_be_asked_is_marked(fit_by):
    fit = fit_by("nearest")
    marks, adult = fit.imputed(), fit.predict().age >= 16
    assert marks.loc["a"].cigarettes.equals(adult["a"])
    assert not marks.loc["b"].cigarettes.any()
