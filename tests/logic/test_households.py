"""One value a household, from all of its members."""

import numpy as np
import pytest

import gpdcm_stan as gp
from tests.logic.files import LATENT, fused, halves, population


def test_a_shared_column_follows_all_members_and_a_personal_one_varies():
    people = population(300)
    a, b = halves(people, "energy", "food")
    done = fused(a, b, **LATENT, group="hhid").impute(m=1)[0].loc["a"]
    homes = done.groupby("hhid")
    assert (homes.energy.nunique() == 1).all()
    assert (homes.food.nunique() > 1)[homes.size() > 1].mean() > 0.9
    # The bill follows the members' total income, of which one member's own says little.
    assert np.corrcoef(homes.energy.first(), homes.income.sum())[0, 1] > 0.85
    assert list(done.columns) == [*a.columns, "energy", "food"]


def test_a_gap_takes_the_value_of_another_member(people):
    a, b = halves(people, "energy")
    holed = b.assign(energy=b.energy.mask(b.hhid.duplicated() & (b.age < 30)))
    fit = fused(a, holed, group="hhid")
    for done in (fit.impute(m=1)[0], fit.predict()):
        assert done.loc["b"].energy.equals(b.energy)


def test_a_shared_value_meets_the_rule_of_every_member(people):
    people["energy"] = (people.groupby("hhid").income.transform("min") * 0.9).round()
    fit = fused(*halves(people, "energy"), group="hhid", rules=["energy <= income"])
    done = fit.impute(m=1)[0]
    assert (done.groupby("hhid").energy.nunique() == 1).all()
    assert (done.energy <= done.income).all()


def test_a_file_of_households_gives_each_of_the_others_one_value(people):
    a, b = halves(people, "energy", "tenure")
    with pytest.warns(gp.FusionWarning, match="taken to describe households: 'energy'"):
        fit = fused(a, b.drop_duplicates("hhid"), group="hhid")
    done = fit.impute(m=1)[0].loc["a"]
    assert (done.groupby("hhid")[["energy", "tenure"]].nunique() == 1).all(axis=None)


def test_one_label_in_both_files_names_two_households(people):
    a, b = halves(people, "energy")
    shifted = b.assign(hhid=b.hhid - b.hhid.min() + a.hhid.min())
    same, apart = (fused(a, own, group="hhid").impute(m=1)[0] for own in (shifted, b))
    assert same.energy.equals(apart.energy)


def test_households_are_noticed_and_nothing_is_changed(people):
    with pytest.warns(gp.FusionWarning, match="one value of 'energy'.*pass group='hhid'"):
        done = fused(*halves(people, "energy")).impute(m=1)[0]
    assert done.loc["a"].groupby("hhid").energy.nunique().max() > 1


def test_a_column_that_is_nearly_shared_is_named(people):
    a, b = halves(people, "energy", "tenure")
    b.loc[b.index[b.hhid.duplicated()][0], "energy"] += 1
    with pytest.warns(gp.FusionWarning, match="'energy' has one value in all but 1 households"):
        fused(a, b, group="hhid")


def test_new_rows_must_name_their_households(fit_by, new):
    with pytest.raises(gp.InputError, match="lack 'hhid'"):
        fit_by("nearest").impute(new.drop(columns="hhid"), source="a")
