import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag
from scipy.optimize import linprog
from scipy.stats import norm

import gpdcm_stan as gp
from tests.analysis.files import linear_fit, split, units


def matched(a, b, **options):
    return gp.fuse(a, b, method="gower", seed=1, **options)


def labelled(rows=600):
    frame = units(rows, 2)
    return frame.assign(
        x1=np.where(frame["x1"] > 0, "old", "young"),
        y1=np.array(["p", "q", "r"])[np.digitize(frame["y1"] + frame["x1"], [-1, 0.5])],
        y2=np.where(frame["y2"] + frame["x1"] > 0, "yes", "no"),
    )


def shares(frame, column):
    table = pd.crosstab(frame["x1"], frame[column], frame["w"], aggfunc="sum", normalize="index")
    return table.to_numpy()


def extremes(p, q, mass):
    """Each cell's least and greatest share over all tables with these margins in each stratum."""
    margins = np.vstack([np.kron(np.eye(3), np.ones(2)), np.kron(np.ones(3), np.eye(2))])
    equal = {"A_eq": block_diag(*[margins] * len(mass)), "b_eq": np.hstack([p, q]).ravel()}
    cells = [np.kron(mass, cell) for cell in np.eye(6)]
    return [[sign * linprog(sign * cell, **equal).fun for sign in (1, -1)] for cell in cells]


@pytest.mark.parametrize(("target", "share"), [("both", 1 / 3), ("a", 1), ("b", 0), (0.5, 0.5)])
def test_frechet_bounds_solve_the_linear_program(target, share):
    a, b = split(labelled(), 200, weighted=True)
    table = gp.bounds(matched(a, b, weights="w"), given=["x1"], target=target, m=1)
    in_a, in_b = (f.groupby("x1")["w"].sum().to_numpy() / f["w"].sum() for f in (a, b))
    p, q, mass = shares(a, "y1"), shares(b, "y2"), share * in_a + (1 - share) * in_b
    np.testing.assert_allclose(table[["lower_x", "upper_x"]], extremes(p, q, mass), atol=1e-9)
    overall = extremes([in_a @ p], [in_b @ q], [1])
    np.testing.assert_allclose(table[["lower", "upper"]], overall, atol=1e-9)
    np.testing.assert_allclose(table["independent"], ((p.T * mass) @ q).ravel())


@pytest.mark.filterwarnings("ignore:.*under the weights")
def test_the_model_column_is_the_weighted_fused_table_and_scale_is_immaterial():
    a, b = split(labelled(), 200, weighted=True)
    fit = matched(a, b, weights="w")
    table = gp.bounds(fit, "y2", "y1", target="b", m=1)
    fused = fit.impute(m=1)[0].loc["b"]
    expected = fused.groupby(["y2", "y1"])["w"].sum() / fused["w"].sum()
    np.testing.assert_allclose(table["model"], expected.reindex(table.index, fill_value=0))
    rescaled = matched(a.assign(w=a["w"] * 1024), b, weights="w")
    pd.testing.assert_frame_equal(gp.bounds(rescaled, "y2", "y1", target="b", m=1), table)


def test_the_default_strata_use_the_informative_column_and_stay_large():
    table = gp.bounds(matched(*split(labelled(), 200)), m=1)
    assert table.attrs["quantity"] == "share"
    assert 1 <= len(table.attrs["given"]) <= 2
    assert (table["upper_x"] - table["lower_x"]).mean() < (table["upper"] - table["lower"]).mean()


@pytest.mark.filterwarnings("ignore:Column .x. has")
def test_a_stratum_that_one_file_lacks_allows_anything():
    a = pd.DataFrame({"x": ["u"] * 60 + ["v"] * 60, "y1": ["no", "yes"] * 30 + ["yes"] * 60})
    b = pd.DataFrame({"x": ["u"] * 60, "y2": ["no", "yes"] * 30})
    with pytest.warns(gp.FusionWarning, match="50.0% of the population"):
        table = gp.bounds(matched(a, b), given="x", target="a", m=1)
    assert table.loc[("yes", "yes"), ["lower_x", "upper_x"]].tolist() == pytest.approx([0, 0.75])


def test_sparse_strata_bring_a_warning():
    with pytest.warns(gp.FusionWarning) as caught:
        gp.bounds(matched(*split(labelled(), 200)), given=["x1", "x2", "x3"], m=1)
    assert "chance distorts" in str(caught[0].message)


def test_moriarity_scheuren_bounds_make_the_covariance_matrix_singular():
    a, b = split(units(300, 3), 100)
    row = gp.bounds(matched(a, b), estimator="moriarity-scheuren", m=1).iloc[0]
    matrix = pd.concat([a, b]).cov().to_numpy(copy=True)  # pairwise complete, as they estimate it
    for end in ("lower_x", "upper_x"):
        matrix[3, 4] = matrix[4, 3] = row[end] * a["y1"].std() * b["y2"].std()
        assert np.linalg.eigvalsh(matrix)[0] == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize("target", ["both", "a"])
def test_regression_bounds_hold_when_the_files_differ_on_x(target):
    frame = units(6000, 4).sort_values("x1")
    known = frame if target == "both" else frame[:3000]
    row = gp.bounds(matched(*split(frame, 3000)), target=target, m=1).iloc[0]
    r = known.drop(columns="w").corr().to_numpy()
    explained = r[3:, :3] @ np.linalg.solve(r[:3, :3], r[:3, 3:])
    radius = np.sqrt(np.prod(1 - np.diag(explained)))
    expected = explained[0, 1] + np.array([-radius, 0, radius])
    assert row[["lower_x", "independent", "upper_x"]].tolist() == pytest.approx(expected, abs=0.06)


def test_weights_count_as_repeated_rows_in_correlation_bounds():
    a, b = split(units(400, 5), 200)
    times = np.tile([1, 3], 100)
    weighted = matched(a.assign(w=times), b.assign(w=times), weights="w")
    repeated = matched(*(f.iloc[np.repeat(np.arange(200), times)] for f in (a, b)))
    ours, theirs = (
        gp.bounds(f, m=1).drop(columns=["model", "population"]) for f in (weighted, repeated)
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-3)


def test_a_normal_and_an_indicator_reach_the_biserial_limit():
    rng = np.random.default_rng(0)
    a = pd.DataFrame({"x": rng.normal(size=1000), "y1": norm.ppf((np.arange(1000) + 0.5) / 1000)})
    b = pd.DataFrame({"x": rng.normal(size=500), "y2": ["yes"] * 100 + ["no"] * 400})
    a.loc[::7, "x"] = np.nan
    row = gp.bounds(matched(a, b), m=1).loc[("y1", "yes")]
    limit = norm.pdf(norm.ppf(0.2)) / np.sqrt(0.2 * 0.8)
    assert row[["lower", "upper"]].tolist() == pytest.approx([-limit, limit], abs=1e-3)
    assert row["upper_x"] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (("x1", "y2"), {}, "not a modelled outcome"),
        (("y1", "y1"), {}, "one outcome of each file"),
        ((), {"given": ["y1"]}, "common columns are"),
        ((), {"given": 5}, "common columns are"),
        ((), {"estimator": "moriarity-scheuren"}, "no effect"),
        ((), {"target": 1.5}, "target must be"),
    ],
)
def test_bad_arguments_are_refused(names, options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.bounds(matched(*split(labelled(100), 50)), *names, **options)


def test_a_level_that_some_imputations_lack_counts_as_no_association_in_those():
    frame = units(300, 1).assign(y2=["p", "q"] * 149 + ["r"] * 2)
    fit = linear_fit(*split(frame, 100))
    files = [completed.loc["a"] for completed in fit.impute(m=20)]
    found = [f["y1"].corr(f["y2"] == "r") for f in files if (f["y2"] == "r").any()]
    assert 0 < len(found) < 20
    model = gp.bounds(fit, target="a", m=20).loc[("y1", "r"), "model"]
    assert model == pytest.approx(sum(found) / 20)


def test_many_terms_for_few_rows_bring_a_warning(recwarn):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 42))).add_prefix("x")
    fit = matched(noise[:100].drop(columns="x0"), noise[100:].drop(columns="x1"))
    assert gp.bounds(fit, given=["x2", "x3"], m=1)["upper_x"].item() > 0.9
    assert not recwarn
    with pytest.warns(gp.FusionWarning, match="40 regression terms for the 100 rows"):
        gp.bounds(fit, m=1)


def test_bounds_given_x_follow_the_target_beyond_those_without_x():
    a = pd.DataFrame({"x": ["u"] * 180 + ["v"] * 20}).assign(y1=lambda f: f["x"] == "v")
    b = pd.DataFrame({"x": ["u"] * 20 + ["v"] * 180}).assign(y2=lambda f: f["x"] == "v")
    row = gp.bounds(matched(a, b), given="x", target="b", m=1).loc[(True, True)]
    assert row[["upper", "lower_x", "upper_x"]].tolist() == pytest.approx([0.1, 0.9, 0.9])


def test_the_models_value_is_that_of_the_imputations_in_whole_numbers():
    frame = units(200, 3).round({"y1": 0, "y2": 0}).astype({"y1": int, "y2": int})
    types = dict.fromkeys(["y1", "y2"], "continuous")
    fit = linear_fit(*split(frame, 100), types=types, literal=True)
    expected = np.mean([each["y1"].corr(each["y2"]) for each in fit.impute(m=3)])
    assert gp.bounds(fit, m=3)["model"].item() == pytest.approx(expected)


@pytest.mark.parametrize("levelled", [True, False])
def test_uneven_weights_leave_too_few_rows_for_x(levelled, recwarn):
    k = np.arange(200)
    y = k % 8 < 2 if levelled else np.sin(k)
    # The heavy rows are a twentieth, in every class. The effective size is 1190² / 100190 = 14.1.
    file = pd.DataFrame({"x": [*"stuv"] * 50, "w": np.where(k % 21 == 0, 100, 1)})
    a, b = file.assign(p=y), file.assign(q=y)
    gp.bounds(matched(a, b, ignore=["w"]), given="x")
    assert not recwarn
    with pytest.warns(gp.FusionWarning, match="count as 14 under the weights"):
        gp.bounds(matched(a, b, weights="w"), given="x")


def test_the_default_strata_are_as_many_as_the_effective_rows_allow(recwarn):
    k = np.arange(200)
    file = pd.DataFrame({"x": [*"stuv"] * 50, "w": np.where(k % 21 == 0, 100, 1)})
    a, b = file.assign(p=k % 4 < 2), file.assign(q=k % 4 < 2)
    assert gp.bounds(matched(a, b, ignore=["w"])).attrs["given"] == ["x"]
    assert gp.bounds(matched(a, b, weights="w")).attrs["given"] == []
    assert not recwarn
