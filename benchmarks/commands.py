"""Time and peak memory of the command line, the quick runs and the pipeline's stages, on Linux.

A child's peak memory starts at its parent's, so this script imports no large library.
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import yaml

from benchmarks.catalogue import ROOT
from benchmarks.measure import Row

NILE = ["monitor", "replication/examples/nile.csv", "--train", "25"]
ROUNDS = 3
# DVC's stages call plain `python`, which must be this one.
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
ENVIRONMENT = os.environ | {"PATH": PATH, "DVC_NO_ANALYTICS": "1"}


def usage_of(*arguments: str, **settings: str) -> resource.struct_rusage:
    """Run `python -m ...` with these environment variables. Only a failure shows its output."""
    command, env = [sys.executable, "-m", *arguments], ENVIRONMENT | settings
    with tempfile.TemporaryFile("w+") as output:
        child = subprocess.Popen(command, cwd=ROOT, env=env, stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            output.seek(0)
            sys.exit(f"{output.read()}\nfailed: python -m {' '.join(arguments)}")
    return usage


def cost(name: str, *arguments: str) -> Row:
    """Wall time, and the peak of the largest process."""
    start = time.perf_counter()
    peak = usage_of(*arguments).ru_maxrss / 1024
    return {"name": name, "seconds": time.perf_counter() - start, "peak_mb": peak}


def write_values(path: Path, rows: int) -> str:
    start, rng = datetime(2020, 1, 1), random.Random(1)
    with path.open("w") as file:
        print("time,value", file=file)
        for row in range(rows):
            print(f"{start + timedelta(minutes=row)},{rng.gauss(50, 2):.3f}", file=file)
    return str(path)


def first_run(tiny: bool) -> Iterator[Row]:
    """The CPU time of `monitor` in each state of numba's cache. The states take turns."""
    with tempfile.TemporaryDirectory() as folder:

        def seconds(arguments: list[str], cache: str, always_compile: str = "") -> float:
            settings = {
                "NUMBA_CACHE_DIR": str(Path(folder, cache)),
                "REPLICATION_ALWAYS_COMPILE": always_compile,
            }
            usage = usage_of("replication", *arguments, **settings)
            return usage.ru_utime + usage.ru_stime

        longer = ["monitor", write_values(Path(folder, "longer.csv"), 500), "--train", "100"]
        compiling = seconds(NILE, "full", always_compile="1")
        yield {"rows": 100, "run": "The first, if made to compile everything", "seconds": compiling}
        seconds(longer, "full", always_compile="1")
        states = ["The first, with an empty cache", "The second", "With every kernel in the cache"]
        for rows, arguments in {100: NILE, 500: longer}.items():
            rounds = [
                [seconds(arguments, cache) for cache in (f"{rows}-{i}", f"{rows}-{i}", "full")]
                for i in range(1 if tiny else ROUNDS)
            ]
            for state, times in zip(states, zip(*rounds, strict=True), strict=True):
                yield {"rows": rows, "run": state, "seconds": min(times)}


def commands(tiny: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        large = write_values(Path(folder, "large.csv"), 1100 if tiny else 10**6)
        cases = {
            "help": ["--help"],
            "monitor": NILE,
            "report": [*NILE, "--report", str(Path(folder, "report.html"))],
            "guarantee": [*NILE, "--guarantee", "0.9"],
            "large": ["monitor", large, "--train", "1000"],
        }
        for name, arguments in cases.items():
            runs = [cost(name, "replication", *arguments) for _ in range(1 if tiny else ROUNDS)]
            yield min(runs, key=lambda run: run["seconds"])


def quick_runs(tiny: bool) -> Iterator[Row]:
    notebooks = sorted(source.stem for source in ROOT.glob("notebooks/*.py"))
    for name in ["croux"] if tiny else notebooks:
        yield cost(name, "replication.study.run", name, "--quick")


def pipeline(tiny: bool) -> Iterator[Row]:
    """Rerun each stage that is not frozen, in place. dvc.yaml lists a stage after its inputs."""
    defined = yaml.safe_load((ROOT / "dvc.yaml").read_text(encoding="utf-8"))["stages"]
    listing = [sys.executable, "-m", "dvc", "stage", "list", "--name-only"]
    stages = subprocess.check_output(listing, cwd=ROOT, env=ENVIRONMENT, text=True).split()
    stages = [name for name in stages if not defined[name.partition("@")[0]].get("frozen")]
    repro = ["dvc", "repro", "--force", "--single-item"]
    if tiny:
        yield cost(stages[0], *repro, "--dry", stages[0])
        return
    for name in stages:
        print(f"  {name}", flush=True)
        yield cost(name, *repro, name)
