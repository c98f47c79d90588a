"""Wall time and peak memory of each pipeline stage, each quick run and the command line, on Linux.

It reruns the pipeline in place. Writes benchmarks/results/commands.csv.
A child's peak memory starts at its parent's, so this script imports no large library.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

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


def write_readings(path: Path, rows: int) -> None:
    start, rng = datetime(2020, 1, 1), random.Random(1)
    with path.open("w") as file:
        print("time,value", file=file)
        for row in range(rows):
            print(f"{start + timedelta(minutes=row)},{rng.gauss(50, 2):.3f}", file=file)


def measure(scratch: Path) -> dict[str, tuple[float, float]]:
    stages = subprocess.check_output(["dvc", "stage", "list", "--name-only"], cwd=ROOT, text=True)
    rows = {name: cost("dvc", "repro", "--force", "--single-item", name) for name in stages.split()}
    for source in sorted(ROOT.glob("notebooks/*.py")):
        rows[f"quick@{source.stem}"] = cost("replication.study.run", source.stem, "--quick")
    small = ["monitor", "replication/examples/nile.csv", "--train", "25"]
    large = scratch / "large.csv"
    write_readings(large, 10**6)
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
        costs = measure(Path(folder))
    lines = [f"{name},{seconds:.3g},{peak:.0f}\n" for name, (seconds, peak) in costs.items()]
    table = "name,seconds,peak_mb\n" + "".join(lines)
    print(table)
    (ROOT / "benchmarks/results/commands.csv").write_text(table)
