import os
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest
from joblib import Parallel, delayed

import replication as spc
from replication import simulation
from replication.papers.hryniewicz.distributions import arl_distributions
from replication.papers.hryniewicz.weighted import average_arls
from replication.simulation import SETTING, in_chunks, random_stream


def draws(count, generator):
    return generator.standard_normal(count)


def chunks(task=draws, runs=25, seed=1, label="test", chunk_size=10):
    return in_chunks(task, runs, seed=seed, label=label, chunk_size=chunk_size)


def experiments():
    """A paper's two kinds of table and a library call, each of several chunks, to the last bit."""
    averages = average_arls("XWAM", ["AR(0.5)"], [20], charts=4100, runs=2, seed=1)
    spreads = arl_distributions(0.5, charts=2100, seed=1, sizes=[20])
    length = spc.run_length(spc.LikelihoodRatio(3, 0.8, 2.5), 1.0)
    return [averages["arl"].tolist(), spreads["value"].tolist(), length.arl, length.se]


@pytest.fixture(params=["1", "2"])
def workers(request, monkeypatch):
    monkeypatch.setenv(SETTING, request.param)
    return int(request.param)


def test_each_chunk_has_its_own_child_of_the_seed(workers):
    found = list(chunks())
    assert [len(chunk) for chunk in found] == [10, 10, 5]
    for index, chunk in enumerate(found):
        # 0xD87F7E0C is the CRC-32 of "test". A change here would change every published result.
        child = np.random.SeedSequence(1, spawn_key=(0xD87F7E0C, index))
        assert chunk.tolist() == draws(len(chunk), np.random.default_rng(child)).tolist()


def test_seeds_labels_and_chunks_give_different_streams():
    keys = [(1, "a", 0), (2, "a", 0), (1, "b", 0), (1, "a", 1)]
    assert len({random_stream(*key).random() for key in keys}) == len(keys)


def test_more_runs_extend_a_simulation(workers):
    short, long = (np.concatenate(list(chunks(runs=runs))) for runs in (20, 200))
    assert long[:20].tolist() == short.tolist()


def test_two_workers_run_together_and_results_keep_their_order(monkeypatch):
    monkeypatch.setenv(SETTING, "2")
    last_has_run = threading.Event()

    def first_waits_for_last(count, generator):
        if count == 10:
            assert last_has_run.wait(30)
        last_has_run.set()
        return count

    assert list(chunks(first_waits_for_last, runs=15)) == [10, 5]


def test_a_simulation_inside_a_chunk_stays_on_its_thread(workers):
    def outer(count, generator):
        return set(chunks(lambda *_: threading.get_ident())) == {threading.get_ident()}

    assert list(chunks(outer)) == [True] * 3


def test_only_a_few_chunks_run_ahead_of_the_caller(workers):
    started = []
    results = chunks(lambda count, _: started.append(count), runs=10**12)
    next(results)
    results.close()
    assert 1 <= len(started) <= 4 * workers


def test_an_error_in_a_chunk_reaches_the_caller(workers):
    with pytest.raises(ZeroDivisionError):
        list(chunks(lambda count, _: 1 / (count - 5)))


def test_memory_does_not_grow_with_the_runs(workers):
    size = 10_000
    tracemalloc.start()
    try:
        sum(chunk.sum() for chunk in chunks(runs=300 * size, chunk_size=size))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 1 <= peak / (8 * size) < 15


@pytest.mark.parametrize("setting", ["0", "-1", "1.5", "many", "tcp://no-port"])
def test_a_bad_setting_is_refused_with_the_choices(monkeypatch, setting):
    monkeypatch.setenv(SETTING, setting)
    with pytest.raises(ValueError, match=f"{SETTING} is .*number of threads.*dask"):
        chunks()


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("runs", 0, ValueError),
        ("runs", 1e4, TypeError),
        ("chunk_size", 0, ValueError),
        ("seed", -1, ValueError),
        ("seed", None, TypeError),
    ],
)
def test_bad_arguments_are_refused_before_any_chunk_runs(name, value, error):
    with pytest.raises(error, match=f"{name} must be"):
        chunks(**{name: value})


def test_without_dask_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r"pip install 'dask\[distributed\]'"):
        simulation._dask_client.__wrapped__("dask")


@pytest.mark.slow
def test_a_silent_scheduler_is_named(monkeypatch):
    def time_out(*_, **__):
        raise OSError("timed out")

    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", time_out)
    monkeypatch.setenv(SETTING, "tcp://127.0.0.1:1")
    with pytest.raises(ConnectionError, match=r"no Dask scheduler answers at tcp://127\.0\.0\.1:1"):
        chunks()


@pytest.fixture(scope="module")
def on_one_worker():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(SETTING, "1")
        return experiments()


@pytest.mark.slow
def test_two_workers_give_the_results_of_one(monkeypatch, on_one_worker):
    monkeypatch.setenv(SETTING, "2")
    assert experiments() == on_one_worker


@pytest.mark.slow
def test_processes_give_the_results_of_threads(monkeypatch):
    def task(count, generator):
        return os.getpid(), generator.random(count).sum()

    monkeypatch.setenv(SETTING, "2")
    threads, processes = (
        list(in_chunks(task, 50, seed=1, label="a", chunk_size=10, processes=choice))
        for choice in (False, True)
    )
    assert [total for _, total in processes] == [total for _, total in threads]
    assert os.getpid() not in {process for process, _ in processes}
    # The user's own parallel work goes on.
    assert Parallel(n_jobs=2)(delayed(abs)(n) for n in (-1, -2)) == [1, 2]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_results_of_one_worker(monkeypatch, on_one_worker):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        monkeypatch.setenv(SETTING, cluster.scheduler_address)
        try:
            assert os.getpid() not in set(chunks(lambda *_: os.getpid()))
            assert experiments() == on_one_worker
        finally:
            simulation._dask_client(cluster.scheduler_address).close()
            simulation._dask_client.cache_clear()


LOCAL_CLUSTER = """
import os
from replication import simulation

if __name__ == "__main__":
    task = lambda count, generator: (os.getpid(), generator.random())
    for pid, value in simulation.in_chunks(task, 3, seed=1, label="test", chunk_size=1):
        assert pid != os.getpid()
        print(value)
    cluster = simulation._dask_client("dask").cluster
    addresses = [cluster.scheduler_address, cluster.dashboard_link, *cluster.scheduler.workers]
    assert all("//127.0.0.1:" in address for address in addresses), addresses
"""


@pytest.mark.slow
def test_the_setting_dask_starts_a_cluster_on_loopback_and_ends_it_quietly(tmp_path):
    pytest.importorskip("distributed")
    script = tmp_path / "script.py"
    script.write_text(LOCAL_CLUSTER)
    environment = {**os.environ, SETTING: "dask", "LOKY_MAX_CPU_COUNT": "2"}
    done = subprocess.run(
        [sys.executable, script], env=environment, capture_output=True, text=True, timeout=300
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.split() == [str(random_stream(1, "test", i).random()) for i in range(3)]
