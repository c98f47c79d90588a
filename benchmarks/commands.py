"""Wall time and peak memory of each pipeline stage, each quick run and the command line, on Linux.

It reruns the pipeline in place. Writes benchmarks/results/commands.csv.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[1]


def cost(*arguments: str) -> tuple[float, float]:
    """Seconds, and the peak MB of the largest process, of `python -m ...`."""
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([sys.executable, "-m", *arguments], cwd=ROOT, stdout=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: python -m {' '.join(arguments)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def measure(scratch: Path) -> dict[str, tuple[float, float]]:
    stages = subprocess.check_output(["dvc", "stage", "list", "--name-only"], cwd=ROOT, text=True)
    rows = {name: cost("dvc", "repro", "--force", "--single-item", name) for name in stages.split()}
    for source in sorted(ROOT.glob("notebooks/*.py")):
        rows[f"quick@{source.stem}"] = cost("replication.study.run", source.stem, "--quick")
    small = ["monitor", "replication/examples/nile.csv", "--train", "25"]
    large = scratch / "large.csv"
    stamps = pd.date_range("2020", periods=10**6, freq="min", name="time")
    values = np.random.default_rng(1).normal(50, 2, stamps.size).round(3)
    pd.DataFrame({"value": values}, stamps).to_csv(large)
    commands = {
        "help": ["--help"],
        "monitor": small,
        "report": [*small, "--report", str(scratch / "report.html")],
        "guarantee": [*small, "--guarantee", "0.9"],
        "large": ["monitor", str(large), "--train", "1000"],
    }
    for name, arguments in commands.items():
        rows[name] = min(cost("replication", *arguments) for _ in range(3))
    return rows


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame(measure(Path(folder)), index=["seconds", "peak_mb"]).T
    print(table.round(2).to_string())
    table.to_csv(ROOT / "benchmarks/results/commands.csv", float_format="%.3g", index_label="name")
