"""Rerun the stale benchmarks, or the named ones, and write their results into the manual."""

import argparse
import subprocess
import sys
import time

from benchmarks.catalogue import BENCHMARKS, RESULTS, ROOT, stale
from benchmarks.pages import rewrite_pages

GROUPS = {
    "untimed": [name for name, benchmark in BENCHMARKS.items() if not benchmark.is_timed],
    "timed": [name for name, benchmark in BENCHMARKS.items() if benchmark.is_timed],
}


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="benchmarks to run; or timed, or untimed, for the stale of a kind"
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--list", action="store_true", help="only say which are stale")
    mode.add_argument("--pages", action="store_true", help="only rewrite the manual")
    mode.add_argument("--tiny", action="store_true", help="try the scripts, into build/benchmarks")
    given = parser.parse_args()
    if unknown := set(given.names) - {*BENCHMARKS, *GROUPS}:
        parser.error(f"there is no benchmark {min(unknown)}; choose from {', '.join(BENCHMARKS)}")
    return given


def chosen(names: list[str]) -> list[str]:
    wanted = set()
    for name in names or GROUPS:
        wanted.update(stale(GROUPS[name]) if name in GROUPS else [name])
    return [name for name in BENCHMARKS if name in wanted]


def run(name: str, tiny: bool) -> bool:
    """Each has a new process, so that none inherits another's memory or compiled code."""
    print(f"{name}: running", flush=True)
    folder = ROOT / "build" / "benchmarks" if tiny else RESULTS
    command = [sys.executable, "-m", "benchmarks.measure", name, str(folder)]
    start = time.perf_counter()
    failed = subprocess.run([*command, "tiny" if tiny else "full"], cwd=ROOT).returncode
    outcome = "failed" if failed else "done"
    print(f"{name}: {outcome} after {time.perf_counter() - start:.0f} s", flush=True)
    return not failed


def main() -> None:
    given = options()
    if given.list:
        for name, benchmark in BENCHMARKS.items():
            state = "stale" if stale([name]) else "current"
            print(f"{name:25}{state:9}{'timed' if benchmark.is_timed else 'untimed'}")
        return
    names = [] if given.pages else chosen(given.names)
    failed = [name for name in names if not run(name, given.tiny)]
    if not given.tiny:
        for page in rewrite_pages():
            print(f"rewrote {page.relative_to(ROOT)}")
    if failed:
        sys.exit(f"failed, and left as they were: {', '.join(failed)}")


if __name__ == "__main__":
    main()
