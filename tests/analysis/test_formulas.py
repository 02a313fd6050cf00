"""What a column's storage and a file's rare levels must not do to a pooled analysis."""

import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import gpdcm_stan as gp

K = np.arange(60) + 40
Y = np.sin(K) + K / 20
INTEGERS = ["int8", "int64", "uint64", "UInt8", "int8[pyarrow]"]


def files(**columns):
    """Two files that agree on everything analysed, so that pooling returns one regression."""
    return [pd.DataFrame({"y": Y, "imputation": i, **columns}) for i in range(2)]


def line(x):
    return sm.OLS(Y, sm.add_constant(x / abs(x).max())).fit().params / [1, abs(x).max()]


@pytest.mark.parametrize("dtype", INTEGERS)
@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("I(k**12)", K**12.0),
        ("I(k - 70)", K - 70.0),
        ("np.log(k**12)", 12 * np.log(K)),
        ("I(k**-1)", 1 / K),
        ("I(k > 70)", 1.0 * (K > 70)),
        ("I(k & 1)", K % 2.0),
        ("I(k.astype(str) == '50')", 1.0 * (K == 50)),
    ],
)
def test_integers_do_not_wrap_around_in_a_formula(dtype, term, values):
    pooled = gp.pool(files(k=pd.array(K, dtype)), f"y ~ {term}")
    np.testing.assert_allclose(pooled["estimate"], line(values))


def test_integer_levels_keep_their_names():
    pooled = gp.pool(files(k=K, g=K % 2), "y ~ C(g) + I(k**12)")
    assert list(pooled.index) == ["Intercept", "C(g)[T.1]", "I(k ** 12)"]


@pytest.mark.parametrize("dtype", INTEGERS)
def test_small_integers_do_not_wrap_around_in_a_function(dtype):
    given = files(k=pd.array(K, dtype))
    pooled = gp.pool(given, lambda frame: ((frame["k"] - 90) * frame["k"]).mean())
    assert pooled["estimate"].item() == pytest.approx(((K - 90) * K).mean())
    assert given[0]["k"].dtype == dtype


@pytest.mark.parametrize("dtype", ["bool", "boolean", "bool[pyarrow]", object])
def test_booleans_of_any_dtype_are_outcomes_and_terms(dtype):
    given = files(b=pd.Series(K % 3 == 0, dtype=dtype))
    assert gp.pool(given, "b ~ 1")["estimate"].item() == pytest.approx(1 / 3)
    np.testing.assert_allclose(gp.pool(given, "y ~ b")["estimate"], line(1.0 * (K % 3 == 0)))


@pytest.mark.parametrize("dtype", ["Float64", "double[pyarrow]", "string", "string[pyarrow]"])
def test_a_condition_on_a_nullable_column_is_a_term(dtype):
    given = files(v=pd.Series(K % 2).astype(dtype))
    pooled = gp.pool(given, "y ~ I(v != '0')" if "string" in dtype else "y ~ I(v != 0)")
    np.testing.assert_allclose(pooled["estimate"], line(K % 2.0))


@pytest.mark.parametrize("kind", [pa.string(), pa.dictionary(pa.int8(), pa.string())])
def test_arrow_text_is_a_factor_and_enters_arithmetic(kind):
    given = files(g=pd.array([*"uv"] * 30, pd.ArrowDtype(kind)))
    for formula in ("y ~ g", "y ~ I((g == 'v') * 1.0)"):
        np.testing.assert_allclose(gp.pool(given, formula)["estimate"], line(K % 2.0))


def test_a_gap_in_nullable_integers_is_refused_until_it_is_filled():
    given = files(k=pd.array([None, 100] * 30, "Int8"))
    with pytest.raises(gp.InputError, match="value in every row"):
        gp.pool(given, "y ~ I(k > 1)")
    pooled = gp.pool(given, "y ~ I(k.fillna(0) ** 12)")
    np.testing.assert_allclose(pooled["estimate"], line(K % 2 * 1e24))


def test_a_declared_level_without_rows_gets_no_term():
    g = pd.Categorical.from_codes(1 + K % 2, ["none", "low", "high"], ordered=True)
    pooled = gp.pool(files(g=g), "y ~ g")
    assert list(pooled.index) == ["Intercept", "g[T.high]"]
    np.testing.assert_allclose(pooled["estimate"], line(K % 2.0))
    assert gp.pool(files(g=g), "g ~ 1")["estimate"].item() == pytest.approx(0.5)
    assert gp.pool(files(g=g), "I(g > 'none') ~ 1")["estimate"].item() == pytest.approx(1)


@pytest.mark.parametrize(
    ("analysis", "levels"),
    [
        ("y ~ g", ["ac", "bc"]),
        (lambda frame: smf.ols("y ~ g", frame).fit(), ["ac", "bc"]),
        ("g ~ y", ["ab", "ac"]),
    ],
)
def test_terms_of_one_name_and_two_meanings_are_refused(analysis, levels):
    given = [pd.DataFrame({"y": Y, "g": [*pair] * 30}) for pair in levels]
    with pytest.raises(gp.InputError, match="do not mean the same"):
        gp.pool(given, analysis)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
@pytest.mark.parametrize("weights", [None, "w"])
def test_an_empty_cell_brings_a_warning_and_a_strong_term_does_not(family, weights, recwarn):
    given = files(event=1 * (K % 2 == 0), rare=K % 10 == 1, w=K)
    with pytest.warns(gp.FusionWarning, match="predict the outcome perfectly"):
        gp.pool(given, "event ~ rare", family=family, weights=weights)
    given = files(event=1 * (Y < 3), w=K, x=np.where(K == 99, 3000, K))
    gp.pool(given, "event ~ x", family=family, weights=weights)
    assert not recwarn


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_row_that_is_all_but_certain_does_not_move_a_regression(family, weights):
    near = files(event=1 * (Y < 3), x=K, w=K)
    far = files(event=1 * (Y < 3), x=np.where(K == 99, 3000, K), w=K)
    pooled, without = (
        gp.pool(given, "event ~ x", family=family, weights=weights)[["estimate", "std_error"]]
        for given in (far, [frame[:-1] for frame in near])
    )
    np.testing.assert_allclose(pooled, without, rtol=1e-4)


@pytest.mark.parametrize("family", [sm.families.Binomial(), sm.families.Poisson()])
def test_the_weighted_sandwich_is_that_of_statsmodels_on_tame_rows(family):
    given = files(event=1 * (Y < 3), x=K, w=(K % 7 + 1) ** 2)
    model = smf.glm("event ~ x", given[0], family=family, var_weights=given[0]["w"])
    with warnings.catch_warnings(action="ignore"):  # its own, about weights in a sandwich
        expected = model.fit(cov_type="HC0").bse
    pooled = gp.pool(given, "event ~ x", family=type(family).__name__.lower(), weights="w")
    np.testing.assert_allclose(pooled["std_error"], expected, rtol=1e-6)


@pytest.mark.parametrize("formula", ["I(y > 3) ~ y", "I(y > 99) ~ 1"])
def test_complete_separation_brings_a_warning(formula):
    with pytest.warns(gp.FusionWarning, match="predict the outcome perfectly"):
        gp.pool(files(), formula, family="binomial")


@pytest.mark.parametrize(
    "analysis", ["y ~ 1", lambda frame, weights: np.average(frame["y"], weights=weights)]
)
def test_each_file_of_a_list_brings_its_own_weights_and_sources(analysis):
    in_a = [K < 70, K % 2 == 0]
    given = [
        pd.DataFrame({"y": Y, "w": K**power, "source": np.where(rows, "a", "b")})
        for power, rows in zip((1, 3), in_a, strict=True)
    ]
    means = [np.average(Y[rows], weights=f["w"][rows]) for f, rows in zip(given, in_a, strict=True)]
    pooled = gp.pool(given, analysis, weights="w", target="a")
    assert pooled["estimate"].item() == pytest.approx(np.mean(means))


@pytest.mark.parametrize(
    ("analysis", "family", "message"),
    [
        ("~ y", "gaussian", "has no outcome"),
        ("I(0 * y) ~ 1", "poisson", "runs from 0 to 0"),
        (lambda frame, w: 1.0, "gaussian", "cannot be called with one completed file"),
        (lambda weights: 1.0, "gaussian", "cannot be called with one completed file"),
    ],
)
def test_unusable_analyses_are_explained(analysis, family, message):
    with pytest.raises(gp.InputError, match=message):
        gp.pool(files(), analysis, family=family)


@pytest.mark.parametrize(
    ("name", "term", "values"),
    [
        ("C", "C(g)[T.C]", K % 2.0),
        ("C", "C(C > 70)[T.True]", 1.0 * (K > 70)),
        ("C", "C((g == 'C') | (C < 0))[T.True]", K % 2.0),
        ("I", "I(I ** 12)", K**12.0),
        ("Q", "Q('Q')", 1.0 * K),
        ("np", "np.log(np)", np.log(K)),
        ("np", "I(np - np.mean())", K - K.mean()),
        ("abs", "abs(abs - 70)", abs(K - 70.0)),
    ],
)
def test_no_column_hides_a_function(name, term, values):
    pooled = gp.pool(files(g=[*"BC"] * 30, **{name: K}), f"y ~ {term.partition('[')[0]}")
    assert list(pooled.index) == ["Intercept", term]
    np.testing.assert_allclose(pooled["estimate"], line(values))


def test_a_fault_beside_a_hidden_function_is_told_in_the_formulas_words():
    with pytest.raises(gp.InputError, match=r"'y ~ C\(C\) \+ typo'.*'imputation', 'C'\."):
        gp.pool(files(C=K % 2), "y ~ C(C) + typo")


@pytest.mark.parametrize(("formula", "order"), [("y ~ g", "acb"), ("y ~ 0 + g", "cba")])
def test_levels_in_another_order_are_pooled_by_name(formula, order):
    g = [*"abc"] * 20
    given = [files(g=pd.Categorical(g, [*own]))[i] for i, own in enumerate(["abc", order])]
    with pytest.warns(gp.FusionWarning, match="same order"):
        pooled = gp.pool(given, formula)
    np.testing.assert_allclose(pooled["estimate"], smf.ols(formula, given[0]).fit().params)
