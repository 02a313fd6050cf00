"""What a condition means, and what is said of one that cannot be used."""

import numpy as np
import pandas as pd
import pytest
from pyreadstat import write_sav

import gpdcm_stan as gp
from gpdcm_stan.data import assemble
from gpdcm_stan.data.declarations import Declarations
from tests.logic.files import fused, halves


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    sizes = pd.CategoricalDtype(["small", "medium", "large"], ordered=True)
    return pd.DataFrame(
        {
            "x": rng.integers(0, 6, 200),
            "y": rng.integers(-3, 4, 200) / 2,
            "net pay": rng.integers(1, 9, 200),
            "answer": rng.choice(["yes", "no", "don't know"], 200),
            "size": pd.Series(rng.choice(sizes.categories, 200), dtype=sizes),
            "owner": rng.random(200) < 0.5,
            "code": rng.choice([1, 2], 200),
        }
    )


@pytest.fixture(scope="module")
def holds(table):
    files = assemble(table, table.assign(outcome=np.arange(200) % 7))
    schema, values = files.schema, files.sample.values[:200]

    def evaluate(text):
        logic = Declarations(rules=[text]).bound(
            schema.columns, schema.codecs, schema.carried, schema.whole, {}
        )
        return logic.rules[0].holds(logic.cells(values)).tolist()

    return evaluate


def amount(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "`net pay`", "code", "2", "0.5"])
    form = rng.choice(["{} + {}", "{} - {}", "{} * {}", "({} - {})", "-({} + {})", "{} / 4 + {}"])
    return form.format(amount(rng, depth - 1), amount(rng, rng.integers(depth)))


def condition(rng, depth):
    if not depth:
        sign = rng.choice(["<", "<=", "==", "!=", ">=", ">"])
        return f"x + {amount(rng, 1)} {sign} {amount(rng, 2)}"
    form = rng.choice(["{} and {}", "{} or {}", "not {} and {}", "not ({} or {})"])
    return form.format(condition(rng, depth - 1), condition(rng, rng.integers(depth)))


def test_random_conditions_mean_what_they_do_in_pandas(table, holds):
    rng = np.random.default_rng(1)
    for text in (condition(rng, 2) for _ in range(40)):
        assert holds(text) == table.eval(text).tolist(), text


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("1 < x <= 4", "x > 1 and x <= 4"),
        ("x = 1 | x == 2 & !owner", "x == 1 or (x == 2 and not owner)"),
        ("x %in% c(1, 3) && owner == TRUE", "x in (1, 3) and owner"),
        ("answer not in ['no', 'don''t know']", "answer == 'yes'"),
        ('ANSWER == "Yes"', "answer == 'yes'"),
        ("size >= 'medium'", "size != 'small'"),
        ("'large' > size", "size != 'large'"),
        ("code == 2", "code == 2"),
        ("net_pay > 1e0 + .5", "`net pay` > 1"),
        ("y * 0.1 + y * 0.2 == y * 0.3", "y == y"),
    ],
)
def test_python_and_r_spellings_agree(table, holds, text, meaning):
    assert holds(text) == table.eval(meaning).tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": ["savngs <= income"]}, "'savngs'.*'savings'"),
        ({"rules": ["smokes == yes"]}, "text needs quotes"),
        ({"rules": ["smokes == 'often'"]}, "'smokes' with 'often'.*'no'.*'yes'"),
        ({"rules": ["smokes > 'no'"]}, "'smokes', whose levels have no order"),
        ({"rules": ["smokes + 1 > 2"]}, "'smokes' as a number"),
        ({"rules": ["age == 'old'"]}, "text 'old' as a number"),
        ({"rules": ["savings"]}, "neither true nor false"),
        ({"rules": ["savings <="]}, "at its end"),
        ({"rules": ["log(savings) < 9"]}, "no functions"),
        ({"rules": ["'savings' <= 'income'"]}, "backticks"),
        ({"rules": ["(" * 500 + "age > 1" + ")" * 500]}, "nested too deeply"),
        ({"rules": ["hhid > 3"]}, "'hhid', which is not modelled"),
        ({"rules": [len]}, "must be text"),
        ({"rules": {"savings": "savings > 0"}}, "list of conditions"),
        ({"universe": ["age > 3"]}, "must be a mapping"),
        ({"universe": {"smoke": "age > 3"}}, "'smoke'.*'smokes'"),
        ({"universe": {"smokes": "smokes == 'yes'"}}, "circle through 'smokes'"),
        ({"universe": {"smokes": "age < 16"}}, "who was asked, not who was skipped"),
        ({"universe": {"hhid": "age > 16"}}, "'hhid', which is not modelled"),
        ({"group": "house"}, "'house'"),
        ({"group": ["hhid", "sex"]}, "one column"),
        ({"group": "sex", "common": ["sex", "age"]}, "'sex' is in group= and also in common="),
        ({"fill_gaps": "no"}, "fill_gaps"),
    ],
)
@pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")
def test_a_bad_option_is_refused_with_its_cause(people, options, message):
    with pytest.raises(gp.InputError, match=message):
        fused(*halves(people, "savings", "smokes"), **options)


def banded(people, edges, labels):
    a, b = halves(people, "smokes")
    return a, b.assign(age=pd.cut(b.age, edges, labels=labels).astype(str))


@pytest.mark.parametrize("text", ["age >= 16", "15 < age", "not age <= 15.5"])
def test_a_number_is_compared_with_whole_bands(people, text):
    files = banded(people, [0, 15, 64, 99], ["0-15", "16-64", "65+"])
    with pytest.warns(gp.FusionWarning, match="coded in two ways"):
        done = fused(*files, universe={"smokes": text}).impute(m=1)[0]
    assert done.smokes.notna().tolist() == (people.age >= 16).tolist()


def test_a_cut_within_a_band_is_refused(people):
    files = banded(people, [0, 19, 64, 99], ["under 20", "20-64", "65+"])
    with pytest.raises(gp.InputError, match="'age' at 16, within its band 'under 20'"):
        fused(*files, universe={"smokes": "age >= 16"})


def test_a_number_is_the_code_of_a_value_label_unless_it_reads_two_ways(people, tmp_path):
    a, b = halves(people, "smokes", "cigarettes")
    coded, path = b.assign(smokes=b.smokes.map({"no": 1, "yes": 2})), tmp_path / "b.sav"
    write_sav(coded, path, variable_value_labels={"smokes": {1: "No", 2: "Yes"}})
    b, adults = gp.read_table(path), {"smokes": "age >= 16"}
    fused(a, b, universe=adults | {"cigarettes": "smokes == 2"}).save(tmp_path / "fit")
    done = gp.load(tmp_path / "fit").impute(m=1)[0]
    assert done.cigarettes.notna().equals(done.smokes.isin(["Yes"]))
    with pytest.raises(gp.InputError, match="two ways: it is a code of 'No'"):
        fused(a, b, universe=adults | {"cigarettes": "smokes != 1"})


def test_code_is_never_run_from_an_option_or_a_saved_fit(people, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w') == 1"
    files = halves(people, "savings")
    with pytest.raises(gp.InputError, match="no functions"):
        fused(*files, rules=[code])
    fit = fused(*files, rules=["savings <= income"])
    fit._record.files.schema.declared.rules[:] = [code]
    fit.save(tmp_path / "fit")
    with pytest.raises(gp.InputError):
        gp.load(tmp_path / "fit")
    assert not (tmp_path / "ran").exists()
