"""Run one benchmark in this process, and write its result with the record of the run.

A child's peak memory starts at its parent's, so this module imports no large library.
"""

import csv
import json
import os
import platform
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks.catalogue import BENCHMARKS, checksum

Row = dict[str, Any]


def on_all_cores(task: Callable[..., Any], cases: Iterable[tuple]) -> Iterator[Any]:
    """`task(*case)` for each case, in order. A task seeds itself, so workers change no result."""
    from joblib import Parallel, delayed

    jobs = (delayed(_quietly)(task, *case) for case in cases)
    return Parallel(n_jobs=-1, return_as="generator")(jobs)


def _quietly(task: Callable[..., Any], *arguments: Any) -> Any:
    from replication import ChartWarning

    with warnings.catch_warnings(action="ignore", category=ChartWarning):
        return task(*arguments)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.is_file() else None
    processor = found[1] if found else platform.machine()
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    python = ".".join(platform.python_version_tuple()[:2])
    return f"{cores} cores ({processor}) with {platform.system()} and Python {python}"


def write_rows(path: Path, rows: list[Row]) -> None:
    def text(value: Any) -> Any:
        return f"{value:.5g}" if isinstance(value, float) else value

    columns = list(dict.fromkeys(column for row in rows for column in row))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows({column: text(value) for column, value in row.items()} for row in rows)


def measure(name: str, folder: Path, tiny: bool) -> None:
    benchmark = BENCHMARKS[name]
    # Taken first, so that an edit during the run leaves the result stale.
    record = {"checksum": checksum(name), "machine": machine()}
    # That module times commands as a user runs them.
    if benchmark.module != "commands":
        os.environ.update(
            REPLICATION_ALWAYS_COMPILE="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1"
        )
    function = getattr(import_module(f"benchmarks.{benchmark.module}"), benchmark.function)
    rows = list(function(tiny))
    folder.mkdir(parents=True, exist_ok=True)
    write_rows(folder / f"{name}.csv", rows)
    (folder / f"{name}.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    measure(sys.argv[1], Path(sys.argv[2]), tiny=sys.argv[3] == "tiny")
