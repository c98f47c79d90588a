"""Seeded simulation in fixed chunks, so that no result depends on the number of workers."""

import zlib
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed

from replication.checks import check_count

Result = TypeVar("Result")


def random_stream(seed: int, label: str, chunk: int = 0) -> np.random.Generator:
    """The generator of one chunk of the experiment `label`: a child of `seed`."""
    key = (zlib.crc32(label.encode()), chunk)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def in_chunks(
    task: Callable[[int, np.random.Generator], Result],
    runs: int,
    *,
    seed: int,
    label: str,
    chunk_size: int,
) -> Iterator[Result]:
    """Yield `task(count, generator)` for each chunk of `runs`, in order.

    Chunks run on threads, so a task should spend its time in NumPy or in a `nogil` kernel.
    """
    check_count("runs", runs, 1)
    jobs = (
        delayed(task)(min(chunk_size, runs - start), random_stream(seed, label, chunk))
        for chunk, start in enumerate(range(0, runs, chunk_size))
    )
    return Parallel(n_jobs=-1, prefer="threads", return_as="generator")(jobs)
