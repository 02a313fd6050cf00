import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.core import parallel
from gpdcm_stan.io import ChunkWriter
from gpdcm_stan.model import imputer


@pytest.fixture
def path(new, tmp_path):
    gp.write_table(new, tmp_path / "new.parquet")
    return tmp_path / "new.parquet"


def applied(fit, path, ending=".parquet", **options):
    out = path.with_name(f"out{ending}")
    gp.apply(fit, path, out, source="a", **options)
    return gp.read_table(out)


def assert_same_values(written, expected):
    expected = expected.reset_index(drop=True)
    pd.testing.assert_frame_equal(
        written.reset_index(drop=True).astype(object).infer_objects(),
        expected.astype(object).infer_objects(),
        check_dtype=False,
        rtol=1e-9,
    )


@pytest.mark.parametrize(("chunk_rows", "ending"), [(50, ".parquet"), (None, ".csv")])
def test_imputations_are_those_of_the_whole_frame(fit, new, path, chunk_rows, ending):
    written = applied(fit, path, ending, m=3, seed=5, chunk_rows=chunk_rows)
    assert written["imputation"].tolist() == [1, 2, 3] * len(new)
    assert written["row"].tolist() == np.repeat(new.index, 3).tolist()
    for i, expected in enumerate(fit.impute(new, source="a", m=3, seed=5), start=1):
        assert_same_values(written[written["imputation"] == i].iloc[:, 2:], expected)


def test_the_default_is_one_draw_with_the_fits_seed(fit, new, path):
    expected = fit.impute(new, source="a", m=1, observed_only=True)[0]
    assert_same_values(applied(fit, path, chunk_rows=31, observed_only=True), expected)


def test_best_guesses_are_those_of_the_whole_frame(fit, new, path):
    written = applied(fit, path, best_guess=True, chunk_rows=47)
    assert_same_values(written, fit.predict(new, source="a"))


def test_the_number_of_cores_does_not_matter(fit, path, monkeypatch):
    monkeypatch.setattr(imputer, "_BLOCK_CELLS", 2**12)  # so that there are blocks to share
    results = []
    for cores in (1, 3):
        monkeypatch.setattr(parallel, "available_cores", lambda cores=cores: cores)
        results.append(applied(fit, path, m=2))
    pd.testing.assert_frame_equal(*results, check_exact=True)


def test_a_chunk_holds_fewer_rows_as_m_grows(fits, path, monkeypatch):
    fit, sizes = fits["matching"], []
    write = ChunkWriter.write
    monkeypatch.setattr(ChunkWriter, "write", lambda w, f: (sizes.append(len(f)), write(w, f)))
    applied(fit, path, m=40, chunk_rows=1000)
    assert sizes == [1000, 1000, 1000, 600]


def test_a_fraction_or_a_new_level_may_come_in_a_late_chunk(fits, new, path):
    late = new.astype({"age": float, "party": str}).rename(columns={"age": "Age"})
    late.loc[89, ["Age", "party"]] = [30.5, "Green"]
    gp.write_table(late, path)
    with pytest.warns(gp.FusionWarning, match="never saw: 'Green'"):
        written = applied(fits["matching"], path, chunk_rows=45)
    assert written["age"].tolist() == late["Age"].tolist()
    assert written["party"].tolist() == late["party"].tolist()


def test_text_is_read_with_options_and_keeps_identifiers(fits, new, tmp_path, capsys):
    path = tmp_path / "new.csv"
    new.assign(age=new["age"].mask(new.index == 5, -9)).to_csv(path, sep=";", index=False)
    written = applied(fits["matching"], path, ".csv", missing=[-9], progress=True)
    assert written["id"][7] == "007"
    assert written["age"][5] >= 18
    assert "100%" in capsys.readouterr().err


def test_row_labels_are_kept_beside_columns_of_the_same_name(fits, new, path):
    gp.write_table(new.assign(imputation="mine", row=7), path)
    written = applied(fits["matching"], path, m=2)
    assert written.columns[:2].tolist() == ["imputation_index", "row_index"]
    assert set(written["imputation"]) == {"mine"}


def test_a_file_without_rows_gives_one_without_rows(fit, new, path):
    gp.write_table(new[:0], path)
    assert applied(fit, path, m=2).shape == (0, 13)


def test_a_late_failure_leaves_the_destination_as_it_was(fits, new, path):
    gp.write_table(new.assign(log_population=np.r_[np.ones(89), np.inf]), path)
    out = path.with_name("out.csv")
    out.write_text("before")
    with pytest.raises(gp.InputError, match="infinite"):
        gp.apply(fits["matching"], path, out, source="a", chunk_rows=45)
    assert out.read_text() == "before"
    assert sorted(path.parent.iterdir()) == [path, out]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("new.parquet", {}, "overwrite the input"),
        ("out.xlsx", {}, "cannot be written in chunks"),
        ("out.csv", {"m": 0}, "m must be"),
        ("out.csv", {"m": 2, "best_guess": True}, "m has no effect"),
        ("out.csv", {"seed": 0, "best_guess": True}, "seed has no effect"),
        ("out.csv", {"chunksize": 5}, "not 'chunksize'"),
        ("out.csv", {"source": "A"}, "source must be"),
    ],
)
def test_bad_arguments_are_refused(fits, path, name, options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.apply(fits["matching"], path, path.with_name(name), **{"source": "a", **options})
    assert list(path.parent.iterdir()) == [path]
