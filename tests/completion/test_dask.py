import os
import time

import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.fitting.record import FitRecord
from tests.optional import require

dask = require("dask")
dd = require("dask.dataframe")
distributed = require("distributed")


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def assert_equal(result, expected):
    pd.testing.assert_frame_equal(result, expected, rtol=1e-9)


def test_results_equal_those_of_pandas_whatever_the_partitions(fit, new):
    table = dd.from_pandas(new.set_index("id"), npartitions=4)
    table = table[(table.index < "020") | (table.index > "050")]  # one partition is left empty
    whole = table.compute()
    lazy = [
        fit.predict(table, source="a"),
        fit.predict_proba("vote", table, source="a"),
        *fit.impute(table, source="a", m=2, seed=3),
    ]
    expected = [
        fit.predict(whole, source="a"),
        fit.predict_proba("vote", whole, source="a"),
        *fit.impute(whole, source="a", m=2, seed=3),
    ]
    for frame, result, wanted in zip(lazy, dask.compute(*lazy), expected, strict=True):
        assert frame.divisions == table.divisions
        assert list(map(str, frame.dtypes)) == list(map(str, wanted.dtypes))
        assert_equal(result, wanted)


def test_nothing_is_read_until_asked_and_then_once(fits, new):
    reads = []

    def read(start):
        reads.append(start)
        return new[start : start + 30]

    table = dd.from_delayed([dask.delayed(read)(start) for start in (0, 30, 60)], meta=new[:0])
    drawn = fits["matching"].impute(table, source="a", m=3)
    assert reads == []
    dask.compute(*drawn)
    assert sorted(reads) == [0, 30, 60]


def test_a_later_filter_does_not_move_the_draws(fits, new):
    fit = fits["latent"]
    [lazy] = fit.impute(dd.from_pandas(new, npartitions=3), source="a", m=1)
    [whole] = fit.impute(new, source="a", m=1)
    assert_equal(lazy[lazy["age"] > 50].compute(), whole[whole["age"] > 50])
    assert_equal(lazy.partitions[2].compute(), whole[60:])


def test_from_parquet_to_parquet(fits, new, tmp_path):
    fit = fits["matching"]
    dd.from_pandas(new, npartitions=6).to_parquet(tmp_path / "new")
    table = dd.read_parquet(tmp_path / "new", columns=list(new.columns[:6]))
    fit.predict(table, source="a").to_parquet(tmp_path / "out")
    written = dd.read_parquet(tmp_path / "out").compute()
    assert_equal(written, fit.predict(new[table.columns], source="a"))


def test_a_new_level_is_kept_in_text_and_refused_among_categories(fits, new):
    odd = new.astype({"party": str})
    odd.loc[80, "party"] = "Green"
    table = dd.from_pandas(odd, npartitions=3)
    a, b, _ = gp.example()
    fit_to_text = gp.fuse(a.astype({"party": str}), b, method="gower")
    with pytest.warns(gp.FusionWarning, match="never saw"):
        result = fit_to_text.predict(table, source="a").compute()
    assert result["party"].tolist() == odd["party"].tolist()
    with pytest.warns(gp.FusionWarning), pytest.raises(gp.InputError, match="has 'Green'"):
        fits["matching"].predict(table, source="a").compute()


def test_mistakes_are_reported_before_computing(fits, new):
    fit, table = fits["matching"], dd.from_pandas(new, npartitions=2)
    with pytest.raises(gp.InputError, match="lack common columns: 'age'"):
        fit.predict(table.drop(columns="age"), source="a")
    with pytest.raises(gp.InputError, match="Say which file"):
        fit.impute(table)
    with pytest.raises(gp.InputError, match="no modelled levels"):
        fit.predict_proba("income", table, source="a")


def test_the_fit_is_in_the_graph_once(fits, new, monkeypatch):
    drawn = fits["matching"].impute(dd.from_pandas(new, npartitions=5), source="a", m=2)
    copies = []
    monkeypatch.setattr(FitRecord, "__getstate__", lambda record: copies.append(1), raising=False)
    graph = dict(dd.concat(drawn).optimize().dask)
    copies.clear()
    for task in graph.values():
        distributed.protocol.pickle.dumps(task)
    assert len(copies) == 1


def test_a_cluster_survives_the_loss_of_a_worker(fits, new, tmp_path):
    gate = tmp_path / "gate"

    def read(start):
        while start == 75 and not gate.exists():  # The run cannot end before the kill.
            time.sleep(0.02)
        return new[start : start + 15]

    table = dd.from_delayed([dask.delayed(read)(i) for i in range(0, 90, 15)], meta=new[:0])
    lazy = [fit.impute(table, source="a", m=2, seed=3)[1] for fit in fits.values()]
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        pids = client.run(os.getpid)
        futures = client.compute(lazy)
        while not (holders := _holders_of_results(client)):
            assert not any(future.done() for future in futures)
            time.sleep(0.02)
        require("psutil").Process(pids[holders[0]]).kill()
        gate.touch()
        results = [future.result(timeout=120) for future in futures]
    for result, fit in zip(results, fits.values(), strict=True):
        assert_equal(result, fit.impute(new, source="a", m=2, seed=3)[1])


def _holders_of_results(client):
    """The workers that hold a completed partition, which would be lost with them."""
    held = client.has_what()
    return [worker for worker, keys in held.items() if any("fromdelayed" in str(k) for k in keys)]


def test_what_needs_rows_in_memory_says_so():
    a, b, _ = gp.example()
    lazy = dd.from_pandas(a, npartitions=2)
    fit = gp.fuse(a, b, method="gower", seed=1)
    for call in (lambda: gp.fuse(lazy, b), lambda: fit.donors(lazy, source="a")):
        with pytest.raises(gp.InputError, match=r"not a dask.* DataFrame.*\.compute\(\)"):
            call()


@pytest.mark.parametrize(("cells", "dtype"), [((True, False), bool), ((1.5, 2.5), float)])
def test_levels_held_as_objects_do_not_become_text(cells, dtype, tmp_path):
    a, b, _ = gp.example()
    member = pd.Series([*cells, None] * len(b), dtype=object)[: len(b)].set_axis(b.index)
    fit = gp.fuse(a, b.assign(member=member), method="gower", seed=1)
    lazy = fit.predict(dd.from_pandas(a, npartitions=2), source="a")
    lazy.to_parquet(tmp_path)
    assert lazy.dtypes["member"] == dtype
    assert lazy.compute()["member"].tolist() == fit.predict(a, source="a")["member"].tolist()
