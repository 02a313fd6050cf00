"""Design variances against closed forms, and what `fuse` makes of design columns."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.linalg import hadamard

import gpdcm_stan as gp
from gpdcm_stan.analysis import perturbation
from gpdcm_stan.data import assemble

pytestmark = pytest.mark.filterwarnings("ignore:Matching")


def files(households=60, members=4, seed=0):
    """Return A, and a B of households whose members are alike, in strata of 6 households."""
    rng = np.random.default_rng(seed)
    a = pd.DataFrame({"x": rng.normal(size=90), "u": rng.normal(size=90), "w": 30.0})
    b = pd.DataFrame(rng.normal(size=(households, 2)), columns=["x", "y"])
    b = b.assign(w=rng.uniform(5, 15, households), home=b.index, area=b.index // 6)
    return a, b.loc[b.index.repeat(members)].reset_index(drop=True)


def fused(a, b, **options):
    return gp.fuse(a, b, **{"method": "gower", "k": 3, "seed": 1} | options)


def total(frame, weights):
    return weights.to_numpy() @ frame["y"].to_numpy()


def total_error(b):
    """The textbook standard error of a total from clusters drawn with replacement in strata."""
    sums = (b["w"] * b["y"]).groupby([b["area"], b["home"]]).sum().groupby("area")
    return np.sqrt((sums.var() * sums.size()).sum())


def with_replicates(b, stem="w"):
    signs = hadamard(64)[1 + b["home"].to_numpy()]
    weights = b[["w"]].to_numpy() * (1 + signs / 2)
    return b.join(pd.DataFrame(weights, columns=[f"{stem}{r}" for r in range(1, 65)]))


@pytest.fixture(scope="module")
def fit():
    return fused(*files(), weights="w", strata={"b": "area"}, cluster={"b": "home"})


@pytest.mark.parametrize(
    ("analysis", "within"),
    [
        ("y ~ 1", 1e-9),
        (lambda frame, weights: np.average(frame["y"], weights=weights), 1e-5),
        (lambda frame: frame["y"].mean(), 0.1),
        (lambda frame, weights: frame["y"].mean(), 0.1),
        (lambda frame: smf.ols("y ~ 1", frame).fit(), 0.1),
    ],
)
def test_like_members_count_as_one(analysis, within):
    a, b = (own.drop(columns="w") for own in files())
    pooled = gp.pool(fused(a, b, cluster={"b": "home"}), analysis, target="b", m=2).iloc[0]
    assert pooled["std_error"] == pytest.approx(b["y"][::4].sem(), rel=within)
    assert pooled["design"] == "60 clusters"


def test_a_total_is_a_total_in_a_saved_fit_and_in_a_list(fit, tmp_path):
    b, options = files()[1], {"target": "b", "scale": "population"}
    fit.save(tmp_path / "fit.gpdcm")
    design = {"weights": "w", "strata": {"b": "area"}, "cluster": {"b": "home"}}
    for pooled in (
        gp.pool(gp.load(tmp_path / "fit.gpdcm"), total, m=20, **options).iloc[0],
        gp.pool(fit.impute(m=2), total, **options, **design).iloc[0],
    ):
        assert pooled["estimate"] == pytest.approx(b["w"] @ b["y"])
        assert pooled["std_error"] == pytest.approx(total_error(b))
        assert pooled[["scale", "design"]].tolist() == ["population", "60 clusters in 10 strata"]
    rescaled = gp.pool(fit, total, m=2, target="b").iloc[0]
    assert rescaled["scale"] == "sample"
    assert rescaled["estimate"] == pytest.approx(b["w"] @ b["y"] / b["w"].mean())


def test_clusters_moved_together_give_nearly_the_same_variance(monkeypatch):
    monkeypatch.setattr(perturbation, "_MOST_SLOPES", 400)
    a, b = files(1200, 1)
    fit = fused(a, b, weights="w", strata={"b": "area"}, cluster={"b": "home"})
    pooled = gp.pool(fit, total, m=3, target="b", scale="population")
    assert pooled["std_error"].item() == pytest.approx(total_error(b), rel=0.1)


def test_a_lonely_cluster_is_stated_and_counts_whole():
    a, b = files()
    b["area"] = b["area"].mask(b["home"] == 0, 99)
    with pytest.warns(gp.FusionWarning, match="1 of 11 strata are lonely"):
        fit = fused(a, b, weights="w", strata={"b": "area"}, cluster={"b": "home"})
    pooled = gp.pool(fit, total, m=2, target="b", scale="population").iloc[0]
    expected = np.hypot(total_error(b[4:]), b["w"][:4] @ b["y"][:4])
    assert pooled["std_error"] == pytest.approx(expected)
    assert "1 of them lonely" in pooled["design"]


def test_a_few_clusters_leave_an_imputed_mean_a_usable_interval():
    """Its variance lies between the imputations, so its interval is Student's on their means."""
    b = files(30, 1)[1]
    means = np.arange(10.0)
    completed = [b.assign(y=mean + b["y"] / 1000) for mean in means]
    pooled = gp.pool(completed, "y ~ 1", cluster="home").iloc[0]
    assert pooled["df"] == pytest.approx(9)
    assert pooled["upper"] - pooled["estimate"] == pytest.approx(2.262157 * pooled["std_error"])


def test_the_summary_names_a_run_of_replicates_once():
    a, b = files()
    text = str(fused(a, with_replicates(b), weights="w", replicates={"b": "w"}))
    assert "w1 to w64 (64 replicate weights)" in " ".join(text.split())
    assert "w2" not in text


def test_a_median_is_resampled_by_cluster():
    def median(frame, weights):
        return np.quantile(frame["y"], 0.5, weights=weights, method="inverted_cdf")

    a, b = files(1000, 3)
    fit = fused(a, b.assign(w=1), weights="w", cluster={"b": "home"})
    error = gp.pool(fit, median, m=2, target="b")["std_error"].item()
    assert error == pytest.approx(np.sqrt(np.pi / 2 / 1000), rel=0.3)


def test_the_variances_of_unlike_designs_add_up():
    a, b = files()
    fit = fused(a, with_replicates(b), weights="w", replicates={"b": "w"})

    def of(target):
        analysis = lambda frame, weights: weights @ frame["x"]  # noqa: E731
        return gp.pool(fit, analysis, m=2, target=target, scale="population").iloc[0]

    first, second, blend = of("a"), of("b"), of(0.25)
    assert blend["estimate"] == pytest.approx(0.25 * first["estimate"] + 0.75 * second["estimate"])
    errors = 0.25 * first["std_error"], 0.75 * second["std_error"]
    assert blend["std_error"] == pytest.approx(np.hypot(*errors))
    assert blend["design"] == "A: 90 rows; B: 64 Fay replicates"
    with pytest.warns(gp.FusionWarning, match="counted twice"):
        assert of("both")["estimate"] == pytest.approx(first["estimate"] + second["estimate"])


def test_design_columns_are_carried_and_name_the_clusters():
    a, b = files()
    found = assemble(a, b, weights="w", strata={"b": "area"}, cluster={"b": "home"})
    assert found.schema.carried == {"w": "weight", "area": "stratum", "home": "cluster"}
    by_replicates = assemble(a, with_replicates(b), weights="w", replicates={"b": "w"})
    for clusters in (found.sample.clusters, by_replicates.sample.clusters):
        assert pd.factorize(clusters)[0].tolist() == [*range(90), *(90 + b["home"])]


@pytest.mark.parametrize(
    ("stem", "weights", "fate"),
    [("w", "w", "are used as 64 Fay"), ("v", "w", "nor used"), ("PWGTP", None, "nor used")],
)
def test_unnamed_replicates_are_recognised(stem, weights, fate):
    a, b = files()
    with pytest.warns(gp.FusionWarning, match=f"look like replicate weights.*{fate}"):
        schema = assemble(a, with_replicates(b, stem), weights=weights).schema
    assert {schema.carried[f"{stem}{r}"] for r in range(1, 65)} == {"replicate weight"}


def test_numbered_measurements_are_not_replicates():
    a, b = files()
    waves = {f"weight{wave}": 70 + wave * b["y"] + b["x"] for wave in range(1, 7)}
    assert not assemble(a, b.assign(**waves), weights="w").schema.carried.keys() & set(waves)


def test_a_method_that_the_weights_belie_is_reported():
    a, b = files()
    with pytest.warns(gp.FusionWarning, match="0.25 times as much as the method 'brr'"):
        assemble(a, with_replicates(b), weights="w", replicates={"b": "w:brr"})


@pytest.mark.parametrize("analysis", ["y ~ x", total])
def test_rows_of_weight_zero_change_no_result(analysis):
    a, b = files()
    padded = pd.concat([b, b[:30].assign(w=0, y=1e6, x=50)], ignore_index=True)
    one, other = (gp.pool(fused(a, own, weights="w"), analysis, m=3) for own in (b, padded))
    pd.testing.assert_frame_equal(one, other)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cluster": "home"}, "not a column of file A.*leaving out"),
        ({"cluster": {"c": "home"}}, "keys of cluster"),
        ({"strata": np.ones(3)}, "must be a column name"),
        ({"strata": {"b": "gappy"}}, "is empty in 4 rows"),
        ({"strata": {"b": "home"}, "cluster": {"b": "area"}}, "not swapped"),
        ({"strata": {"b": "area"}, "types": {"area": "count"}}, "never modelled"),
        ({"replicates": {"b": "rw"}}, "have the stems: 'w'"),
        ({"replicates": {"b": "w:fey"}}, "method of replicates must be one of"),
        ({"replicates": {"b": "w:fay:1"}}, "below 1"),
        ({"replicates": {"b": "w"}, "weights": None}, "Name in weights="),
        ({"weights": {"a": "none"}}, "zero weights only"),
    ],
)
def test_a_bad_design_is_refused(options, message):
    a, b = files()
    b = with_replicates(b).assign(gappy=b["area"].mask(b["home"] == 3))
    with pytest.raises(gp.InputError, match=message):
        assemble(a.assign(none=0), b, **{"weights": "w"} | options)


def test_bad_arguments_of_pool(fit):
    with pytest.raises(gp.InputError, match="scale must be one of"):
        gp.pool(fit, "y ~ 1", scale="total")
    with pytest.raises(gp.InputError, match=r"fuse\(cluster="):
        gp.pool(fit, "y ~ 1", cluster="home")
    with pytest.raises(gp.InputError, match="file A has none"):
        gp.pool(fused(*files(), weights={"b": "w"}), total, scale="population")
