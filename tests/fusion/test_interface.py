import arviz_stats
import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.core.settings import METHODS, Settings
from gpdcm_stan.inference.cost import choose_inference
from gpdcm_stan.model.structure import Model, Spec
from tests.fusion.files import A, B, make_files, quick, shared
from tests.model.samples import COLUMNS, mixed

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")


@pytest.fixture(scope="module", params=METHODS)
def fit(request):
    return shared(request.param)


@pytest.fixture(scope="module")
def sampled():
    return gp.fuse(A, B, seed=1, chains=2, warmup=20, draws=20, starts=2, backend="stanli")


def test_every_method_completes_the_files_and_keeps_what_was_observed(fit):
    for fused in (fit.predict(), *fit.impute(m=2)):
        assert list(fused.index) == [("a", i) for i in A.index] + [("b", i) for i in B.index]
        assert fused.index.names[0] == "source"
        assert fused.notna().all(axis=None)
        for source, file in (("a", A), ("b", B)):
            same = fused.loc[source, file.columns].astype(object) == file.astype(object)
            assert (same | file.isna()).all(axis=None)
    pd.testing.assert_frame_equal(A, make_files()[0])


def test_imputed_values_are_possible_ones(fit):
    fused = pd.concat(fit.impute(m=5))
    assert (fused[["spend", "visits"]] >= 0).all(axis=None)
    assert (fused[["age", "visits"]] % 1 == 0).all(axis=None)
    assert set(fused["vote"]) == {"yes", "no"}
    assert (fused.loc["b", "spend"] == 0).mean() > 0.05
    assert set(pd.concat(fit.impute(m=3, observed_only=True))["spend"]) <= set(A["spend"])


def test_probabilities_have_a_column_per_level(fit):
    table = fit.predict_proba("vote")
    assert list(table.columns) == ["yes", "no", "blank"]
    np.testing.assert_allclose(table.sum(axis=1), 1)
    assert list(table.idxmax(axis=1)) == list(fit.predict()["vote"])
    assert list(table.loc["b", "yes"]) == list(B["vote"] == "yes")


def test_new_rows_keep_their_index_and_are_treated_like_fitted_ones(fit):
    pd.testing.assert_frame_equal(
        fit.predict(A, source="a"),
        fit.predict().loc["a"],
        check_dtype=False,
        check_index_type=False,
    )
    assert list(fit.impute(B[:2], source="b", m=1)[0].index) == list(B.index[:2])
    assert fit.predict(A[:0], source="a").shape == (0, 5)


def test_the_same_seed_gives_the_same_result():
    fits = [shared("gpdcm-nmar"), *(quick(method="gpdcm-nmar", seed=seed) for seed in (1, 2))]
    first, again, other = (fit.impute(m=1)[0] for fit in fits)
    assert first.equals(again)
    assert not first.equals(other)
    unseeded = quick(seed=None)
    assert unseeded.predict().equals(quick(seed=unseeded.seed).predict())


def test_nuts_repeats_and_says_how_it_ran(sampled):
    again = gp.fuse(A, B, seed=1, chains=2, warmup=20, draws=20, starts=2, backend="stanli")
    assert again.predict().equals(sampled.predict())
    for words in ("NUTS by stanli", "R-hat", "visits (count)", "vote (binary)", "seed 1"):
        assert words in " ".join(repr(sampled).split())
    assert "predictions of spend" in sampled.diagnostics.index


def test_arviz_reads_the_export_and_a_saved_fit_keeps_it(sampled, tmp_path):
    tree = sampled.to_arviz()
    # Folded about their median, the two middle draws tie, and rounding ranks them either way.
    sigma = tree["posterior"]["sigma"].sel(column="age")
    nudges = 1e-12 * np.random.default_rng(0).normal(size=(10, *sigma.shape))
    r_hats = [float(arviz_stats.rhat(sigma + nudge)) for nudge in nudges]
    assert pytest.approx(sampled.diagnostics.loc["noise of age", "r_hat"]) in r_hats
    assert tree["sample_stats"]["diverging"].shape == (2, 20)
    sampled.save(tmp_path / "fit")
    assert gp.load(tmp_path / "fit").to_arviz().equals(tree)
    assert gp.load(tmp_path / "fit").predict().equals(sampled.predict())


@pytest.mark.parametrize("dim", [1, 3, 4])
def test_every_latent_dimension_runs_in_stan(dim):
    fit = gp.fuse(
        A, B, latent_dim=dim, starts=1, chains=1, warmup=10, draws=10, basis_size=20, seed=1
    )
    assert fit.latent().shape == (120, dim)
    assert fit.predict().loc["b"][["age", "visits"]].corr().iloc[0, 1] > 0.5


@pytest.mark.parametrize(
    "classes", [pd.Index(["region", 5]), np.array(["Region", "5"]), iter(["region", 5, "5"])]
)
def test_classes_are_named_like_any_other_columns(classes):
    a, b = (file.join(pd.Series([0, 1] * 30, file.index, name=5)) for file in (A, B))
    fit = quick(a, b, "gower", classes=classes)
    assert "within classes of region x 5." in fit.summary()
    assert fit.donors().equals(quick(a, b, "gower", classes=["region", "5"]).donors())


def test_matchings_warnings_are_kept_in_the_fit():
    with pytest.warns(gp.FusionWarning, match="possible donors"):
        fit = gp.fuse(A, B, method="gower", k=50, classes="region")
    assert any("possible donors" in text for text in fit.warnings)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gp.fuse(A, B, method="forest"), "method must be one of"),
        (lambda: gp.fuse(A, B, latent_dim=5), "latent_dim must be"),
        (lambda: gp.fuse(A, B, seed=-1), "seed must be"),
        (lambda: quick(method="gower", k=None), "k must be a whole number"),
        (lambda: quick(method="gower", max_uses=1.5), "max_uses must be a whole number"),
        (lambda: quick(method="gower", k=2, max_uses=2), "cannot be combined"),
        (lambda: quick(method="gower", classes="regoin"), "Did you mean 'region'"),
        (lambda: quick(classes=B.columns[:2]), "classes has no effect"),
        (lambda: gp.fuse(A, B, k=3), "k has no effect"),
        (lambda: gp.fuse(A, B, method="gower", literal=True), "literal has no effect"),
        (lambda: gp.fuse(A, B, inference="fast", chains=2), "chains has no effect"),
        (lambda: gp.fuse(A, B, basis_size=10**6), "basis_size is limited to"),
        (lambda: gp.fuse(*make_files(600), exact=True), "limited to 1,000 rows"),
        (lambda: quick(A.assign(w=1), B.assign(w=2), weights="w", inference="rwmh"), "weights"),
        (
            lambda: gp.fuse(
                *(file.assign(w=1 + np.arange(len(file)) % 2) for file in make_files(700)),
                weights="w",
                inference="nuts",
            ),
            "survey weights and latent_dim=2, inference='nuts' is limited to 1,275 rows",
        ),
        (lambda: shared("lvm-nmar").predict(A), "source='a' or source='b'"),
        (lambda: shared("lvm-nmar").predict(source="a"), "source is for new rows"),
        (lambda: shared("lvm-nmar").predict(A, source=A["region"]), "'a', 'b', not this Series"),
        (lambda: shared("lvm-nmar").impute(5), r"impute\(m=5\)"),
        (lambda: shared("lvm-nmar").predict_proba("spend"), "'region', 'vote'"),
        (lambda: shared("lvm-nmar").impute(np.int64(5)), r"impute\(m=5\)"),
        (lambda: shared("lvm-nmar").predict_proba(["vote"]), "one column, not a list"),
        (lambda: shared("lvm-nmar").donors(), "Only matching"),
        (lambda: shared("lvm-nmar").to_arviz(), "no chains"),
        (lambda: quick(method="gower").latent(), "needs a latent model"),
    ],
)
def test_bad_arguments_name_their_cause(call, message):
    with pytest.raises(gp.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("rows", "curved", "inference"),
    [(300, False, "nuts"), (300, True, "fast"), (20_000, False, "fast")],
)
def test_auto_picks_what_is_affordable_and_says_why(rows, curved, inference):
    sample = mixed(rows)
    chosen, reason = choose_inference(
        Settings(), Model.build(Spec(gp=curved, dim=1), COLUMNS, sample), sample
    )
    assert chosen == inference
    assert reason
