import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import gpdcm_stan as gp
from tests.analysis.files import linear_fit, split, units
from tests.optional import missing

FIGURES = ["estimate", "std_error", "df", "lower", "upper", "p_value", "fmi"]

MICE = """
if (!requireNamespace("mice", quietly = TRUE)) quit(status = 3)
long <- read.csv(file("stdin"))
files <- split(long, long$imputation)
tight <- glm.control(epsilon = 1e-12)
for (model in list(
  function(d) lm(y1 ~ y2 + x1, d),
  function(d) lm(x1 ~ x2, d),
  function(d) glm(factor(high) ~ y1, binomial, d, control = tight)
)) {
  pooled <- mice::pool(lapply(files, model))
  s <- summary(pooled, conf.int = TRUE)
  figures <- s[c("estimate", "std.error", "df", "2.5 %", "97.5 %", "p.value")]
  write.table(cbind(figures, pooled$pooled$fmi), sep = ",", row.names = FALSE, col.names = FALSE)
}
"""


@pytest.fixture(scope="module")
def fit():
    return linear_fit(*split(units(300, 1), 120))


@pytest.fixture(scope="module")
def weighted():
    return linear_fit(*split(units(300, 1), 120, weighted=True), weights="w")


def mean(frame, weights):
    return np.average(frame["x1"], weights=weights)


def test_figures_equal_those_of_mice(fit, tmp_path):
    if not shutil.which("Rscript"):
        missing("R")
    files = [f.assign(high=np.where(f["y2"] > 0, "yes", "no")) for f in fit.impute(m=5)]
    (script := tmp_path / "pool.R").write_text(MICE)
    long = pd.concat(files, keys=range(5), names=["imputation"]).to_csv()
    run = subprocess.run(["Rscript", script], input=long, capture_output=True, text=True)
    if run.returncode == 3:
        missing("mice")
    assert run.returncode == 0, run.stderr
    ours = [
        gp.pool(files, "y1 ~ y2 + x1"),
        gp.pool(files, "x1 ~ x2"),
        gp.pool(files, "high ~ y1", family="binomial"),
    ]
    theirs = pd.read_csv(io.StringIO(run.stdout), names=FIGURES)
    # Later versions of mice dropped the floor on lambda, which moves df in the fourth digit.
    np.testing.assert_allclose(pd.concat(ours)[FIGURES], theirs, rtol=2e-4, atol=1e-12)
    np.testing.assert_allclose(ours[0][FIGURES], theirs[:3], rtol=1e-9)


def test_every_form_of_an_analysis_agrees(fit):
    expected = gp.pool(fit, "y1 ~ 1", m=4)[FIGURES].to_numpy()

    def with_variance(frame):
        return {"estimate": frame["y1"].mean(), "variance": frame["y1"].sem() ** 2}

    def as_table(frame):
        return pd.DataFrame(
            {"estimate": frame[["y1"]].mean(), "variance": frame[["y1"]].sem() ** 2}
        )

    for analysis in (with_variance, as_table, lambda frame: smf.ols("y1 ~ 1", frame).fit()):
        np.testing.assert_allclose(gp.pool(fit, analysis, m=4)[FIGURES], expected)
    np.testing.assert_allclose(gp.pool(fit.impute(m=4), "y1 ~ 1")[FIGURES], expected)


def test_the_bootstrap_finds_the_standard_error_of_a_mean_and_repeats(fit):
    pooled = gp.pool(fit, lambda frame: frame[["x1", "y1"]].mean(), m=4)
    assert pooled.loc["x1", "std_error"] == pytest.approx(fit.predict()["x1"].sem(), rel=0.1)
    assert pooled.loc["x1", "fmi"] < 0.01 < pooled.loc["y1", "fmi"]
    as_dict = gp.pool(fit, lambda frame: dict(frame[["x1", "y1"]].mean()), m=4)
    pd.testing.assert_frame_equal(pooled, as_dict)


def test_the_bootstrap_keeps_rows_in_their_file_and_survives_a_changed_frame(fit):
    def sizes(frame):
        frame.pop("x1")
        return frame.loc["a", "in_a"].sum()

    files = [f.assign(in_a=f.index.get_level_values(0) == "a") for f in fit.impute(m=2)]
    assert gp.pool(files, sizes).loc["estimate", ["estimate", "std_error"]].tolist() == [120, 0]
    assert "x1" in files[0]


def test_a_table_is_pooled_cell_by_cell(fit):
    files = fit.impute(m=2)
    pooled = gp.pool(files, lambda frame: frame[["y1", "y2"]].corr())
    expected = np.mean([frame["y1"].corr(frame["y2"]) for frame in files])
    assert pooled.loc["y1, y2", "estimate"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("target", "share", "name"),
    [("both", 0.4, "A and B"), ("a", 1, "A"), ("b", 0, "B"), (0.9, 0.9, "90% A and 10% B")],
)
def test_the_target_mixes_the_files_weighted_means(weighted, target, share, name):
    a, b = split(units(300, 1), 120, weighted=True)
    pooled = gp.pool(weighted, "x1 ~ 1", m=2, target=target).iloc[0]
    expected = share * mean(a, a["w"]) + (1 - share) * mean(b, b["w"])
    assert pooled["estimate"] == pytest.approx(expected)
    assert pooled["population"] == f"{name}, weighted"


@pytest.mark.parametrize(
    ("formula", "family"), [("x1 ~ 1", "gaussian"), ("I(x1 > 0) ~ 1", "binomial")]
)
def test_weighted_errors_are_the_linearisation_estimator(weighted, formula, family):
    a = split(units(300, 1), 120, weighted=True)[0]
    y, w = a["x1"] if family == "gaussian" else a["x1"] > 0, a["w"] / a["w"].sum()
    centre = w @ y
    slope = 1 if family == "gaussian" else centre * (1 - centre)
    pooled = gp.pool(weighted, formula, m=2, target="a", family=family).iloc[0]
    assert pooled["std_error"] == pytest.approx(np.linalg.norm(w * (y - centre)) / slope)


def test_a_weighted_function_agrees_with_the_formula(weighted):
    by_function, by_formula = (gp.pool(weighted, how, m=2).iloc[0] for how in (mean, "x1 ~ 1"))
    assert by_function["estimate"] == pytest.approx(by_formula["estimate"])
    assert by_function["std_error"] == pytest.approx(by_formula["std_error"], rel=0.1)


def test_the_scale_of_either_files_weights_is_immaterial(weighted):
    files = weighted.impute(m=3)
    rescaled = [f.assign(w=f["w"] * np.repeat([1e6, 0.01], [120, 180])) for f in files]
    pooled = gp.pool(rescaled, "y1 ~ y2", weights="w")
    pd.testing.assert_frame_equal(pooled, gp.pool(weighted, "y1 ~ y2", m=3))


@pytest.mark.parametrize("function", [lambda frame: 1.0, lambda frame, **ignored: 1.0, len])
def test_a_function_that_would_ignore_weights_is_refused(weighted, function):
    with pytest.raises(gp.InputError, match="argument named weights"):
        gp.pool(weighted, function)


def test_imputations_that_hardly_vary_bring_a_warning(recwarn):
    a, b = split(units(100, 1), 50)
    gp.pool(gp.fuse(a, b, method="mahalanobis", k=5, seed=1), "y1 ~ y2", m=5)
    assert not recwarn
    nearest = gp.fuse(a, b, method="mahalanobis", seed=1)
    with pytest.warns(gp.FusionWarning, match="100% of rows the same"):
        gp.pool(nearest, "y1 ~ y2", m=2)
    with pytest.warns(gp.FusionWarning, match="all the same"):
        gp.pool(nearest.impute(m=2), "y1 ~ y2")


def test_formulas_take_numpy_and_any_dtype(fit):
    files = [
        f.assign(n=(f["x1"] > 0).astype("Int64"), s=pd.array(np.where(f["x2"] > 0, "u", "v")))
        for f in fit.impute(m=2)
    ]
    pooled = gp.pool(files, "y1 ~ np.exp(x3) + n + s")
    assert set(pooled.index) == {"Intercept", "np.exp(x3)", "n", "s[T.v]"}


@pytest.mark.parametrize(("common", "rare", "share"), [("no", "yes", 0.05), ("yes", "no", 0.95)])
def test_the_second_level_is_modelled_where_an_imputation_has_only_one(common, rare, share):
    files = [pd.DataFrame({"y": [common] * 9 + [last]}) for last in (common, rare)]
    assert gp.pool(files, "y ~ 1")["estimate"].item() == pytest.approx(share)


def test_a_level_that_only_the_other_file_has_is_still_the_one_modelled():
    rows = {"source": [*"aabbb"], "y": ["yes", "no", "no", "no", "no"]}
    files = [pd.DataFrame(rows).assign(imputation=i) for i in range(2)]
    assert gp.pool(files, "y ~ 1", target="b")["estimate"].item() == 0


def test_the_units_of_a_term_change_only_its_slope(fit):
    files = fit.impute(m=2)
    plain, huge = (gp.pool(files, f"y1 ~ I(y2 * {unit})")["estimate"] for unit in (1, 1e18))
    np.testing.assert_allclose(huge * [1, 1e18], plain)


def test_a_constant_has_no_missing_information(fit):
    pooled = gp.pool(fit, lambda frame: {"estimate": 0.1, "variance": 0}, m=3).iloc[0]
    assert pooled["std_error"] == 0
    assert pooled["fmi"] < 0.01


@pytest.mark.parametrize(
    ("analysis", "options", "message"),
    [
        ("y1 ~ nothing", {}, "columns are"),
        ("y1 ~ x1 + I(2 * x1)", {}, "collinear"),
        ("y1 ~ I(x1.where(x1 > 0))", {}, "value in every row"),
        ("C(np.round(x1)) ~ y1", {}, "several levels"),
        ("y1", {}, "has no ~"),
        ("y1 ~ 0", {}, "no terms"),
        ("y1 ~ I(-1 / (x1 > 0))", {}, "is infinite in"),
        ("I(1 / (x1 > 0)) ~ y1", {}, "the outcome is infinite"),
        ("y1 ~ x1", {"family": "binomial"}, "does not suit"),
        ("y1 ~ x1", {"target": "c"}, "target must be"),
        ("y1 ~ x1", {"level": 95}, "level must"),
        ("y1 ~ x1", {"m": 1}, "at least 2"),
        ("y1 ~ x1", {"weights": "w"}, "its own weights"),
        (3, {}, "analysis must be"),
        (len, {"family": "poisson"}, "no effect"),
        (lambda frame: (1.0, 2.0), {}, "returned a tuple"),
        (lambda frame: {"a": "text"}, {}, "more than numbers"),
        (lambda frame: {"estimate": 1, "variance": -1}, {}, "not below 0"),
        (lambda frame: {"estimate": 1, "variance": 1, "df": "many"}, {}, "Return a number"),
        (lambda frame: {"estimate": np.nan, "variance": 1}, {}, "no finite estimate"),
    ],
)
def test_bad_arguments_are_refused(fit, analysis, options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.pool(fit, analysis, **{"m": 2} | options)


def test_bad_lists_are_refused(fit):
    files = fit.impute(m=2)
    for given, options, message in [
        (files[0], {}, "at least 2 completed"),
        ([files[0], files[1][1:]], {}, "same rows"),
        ([f.reset_index(drop=True) for f in files], {"target": "a"}, "each row's file"),
        (files, {"weights": "y1"}, "negative weights"),
        (files, {"weights": "w"}, "must name a column"),
    ]:
        with pytest.raises(gp.InputError, match=message):
            gp.pool(given, "y1 ~ y2", **options)
