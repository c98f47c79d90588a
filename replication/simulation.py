"""Seeded simulation in fixed chunks, so that no result depends on the number of workers."""

import atexit
import logging
import os
import re
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from replication.checks import check_count
from replication.support.progress import counted

Result = TypeVar("Result")
Task = Callable[[int, np.random.Generator], Result]

SETTING = "REPLICATION_WORKERS"
_ADDRESS = re.compile(r"((tcp|tls)://)?\S+:\d+")
_CHUNKS_AHEAD_PER_WORKER = 4
_inside_chunk = ContextVar("inside_chunk", default=False)


def random_stream(seed: int, label: str, chunk: int = 0) -> np.random.Generator:
    """The generator of one chunk of the experiment `label`: a child of `seed`."""
    # NumPy would take None as a request for a different stream every time.
    check_count("seed", seed)
    key = (zlib.crc32(label.encode()), chunk)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def in_chunks(
    task: Task[Result],
    runs: int,
    *,
    seed: int,
    label: str,
    chunk_size: int,
    processes: bool = False,
) -> Iterator[Result]:
    """Yield `task(count, generator)` for each chunk of `runs`, in order.

    Chunks run on one thread a core, so a task should spend its time in NumPy or in a `nogil`
    kernel. The environment variable REPLICATION_WORKERS may instead give a number of threads,
    `dask` for a local cluster, or the address of a Dask scheduler. Only a few chunks run ahead
    of the caller, so memory does not grow with `runs` if the caller reduces as it goes.

    A task that spends its time in Python asks for `processes`, which then replace the threads.
    """
    check_count("runs", runs, 1)
    check_count("seed", seed)
    check_count("chunk_size", chunk_size, 1)
    starts = range(0, runs, chunk_size)
    jobs = (
        partial(_run_chunk, task, min(chunk_size, runs - start), random_stream(seed, label, chunk))
        for chunk, start in enumerate(starts)
    )
    # A simulation inside a chunk stays there: the workers are already busy.
    if _inside_chunk.get():
        return _on_workers(jobs, 1)
    results = _on_workers(jobs, _workers(), processes)
    return counted(results, f"Simulating {runs:,} runs", len(starts))


def _on_workers(
    jobs: Iterable[Callable[[], Result]], workers: int | str, processes: bool = False
) -> Iterator[Result]:
    if workers == 1:
        return (job() for job in jobs)
    if isinstance(workers, int):
        return _on_processes(jobs, workers) if processes else _on_threads(jobs, workers)
    client = _dask_client(workers)
    threads = max(1, sum(client.nthreads().values()))
    return _in_order(jobs, partial(client.submit, pure=False), threads)


def _workers() -> int | str:
    setting = os.environ.get(SETTING, "").strip()
    if not setting:
        return _cores()
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    if setting == "dask" or _ADDRESS.fullmatch(setting):
        return setting
    raise ValueError(
        f"{SETTING} is {setting!r}; set it to a number of threads from 1 up, to dask, or to the "
        "address of a Dask scheduler such as tcp://127.0.0.1:8786"
    )


def _cores() -> int:
    """The cores that this process may use, which in a container are fewer than the machine's."""
    from joblib import cpu_count  # slow to load, and most charts simulate nothing

    return cpu_count()


def _run_chunk(task: Task[Result], count: int, generator: np.random.Generator) -> Result:
    token = _inside_chunk.set(True)
    try:
        return task(count, generator)
    finally:
        _inside_chunk.reset(token)


def _on_threads(jobs: Iterable[Callable[[], Result]], threads: int) -> Iterator[Result]:
    with ThreadPoolExecutor(threads) as pool:
        yield from _in_order(jobs, pool.submit, threads)


def _on_processes(jobs: Iterable[Callable[[], Result]], count: int) -> Iterator[Result]:
    try:
        yield from _in_order(jobs, _processes(count).submit, count)
    except BrokenExecutor:
        _processes.cache_clear()
        raise


@cache
def _processes(count: int) -> Any:
    """Not loky's reusable pool: joblib's `Parallel` crashes if another has made that."""
    from joblib.externals.loky import ProcessPoolExecutor

    # Each process has one core to itself, so a pool of BLAS threads would only get in the way.
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    return ProcessPoolExecutor(count, timeout=60, env=one_thread)


def _in_order(
    jobs: Iterable[Callable[[], Result]], submit: Callable[..., Any], workers: int
) -> Iterator[Result]:
    # Not joblib's Parallel, which goes on piling up results when the caller is the slower one.
    pending: deque[Any] = deque()
    try:
        for job in jobs:
            pending.append(submit(job))
            if len(pending) >= _CHUNKS_AHEAD_PER_WORKER * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


@cache
def _dask_client(setting: str) -> Any:
    """One connection for the life of the process, as a cluster takes seconds to start."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise ImportError(
            f"{SETTING}={setting} needs Dask; run pip install 'dask[distributed]', "
            f"or unset {SETTING}"
        ) from None
    if setting == "dask":
        cluster = LocalCluster(
            n_workers=_cores(),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.ERROR,
        )
        atexit.register(cluster.close)
        client = Client(cluster, set_as_default=False)
    else:
        try:
            client = Client(setting, set_as_default=False)
        except OSError as error:
            raise ConnectionError(
                f"no Dask scheduler answers at {setting}; start one, or change {SETTING}"
            ) from error
    atexit.register(client.close)
    return client
