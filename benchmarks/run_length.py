"""Time the run-length engine beside R's spc, and compare both with spc at 200 nodes.

Needs Rscript and spc (Debian: r-cran-spc). Each time is the least CPU time of several rounds, in
which the two programs take turns.
"""

import math
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import replication as spc
from benchmarks.measure import Row

ROUNDS = 9
# R's clock ticks in milliseconds.
SECONDS_A_ROUND = 0.1
VERSIONS = 'cat("spc", format(packageVersion("spc")), "under R", format(getRversion()))'

EWMA_SD = math.sqrt(0.1 / 1.9)
CUSUM_ARL = 'xcusum.arl(0.5, {limit!r}, {mean}, sided = "two"{nodes})'
EWMA_ARL = f'xewma.arl(0.1, {{limit!r}} / {EWMA_SD!r}, {{mean}}, sided = "two"{{nodes}})'
CONVERGED = ", r = 200"
# spc's drifting CUSUM has one side only.
CUSUM_DRIFT = "xDcusum.arl(0.5, 5, {drift}, {options})"
EWMA_DRIFT = f'xDewma.arl(0.1, 0.65 / {EWMA_SD!r}, {{drift}}, sided = "two", {{options}})'
# Knoth's is the quicker of the two methods that spc has for both schemes.
DRIFT_QUICK, DRIFT_CONVERGED = 'mode = "Knoth"', "m = 400, r = 200"
# Our mean must settle, so it stops rising here. No run lasts that long.
DRIFT_STEPS = 200


class Case(NamedTuple):
    name: str
    #: Builds its scheme anew, so that nothing but the quadrature rule is kept between calls.
    ours: Callable[[], float]
    theirs: str
    #: R code for the relative error in the ARL that a result implies, where spc can tell.
    error: Callable[[float], str] | None


def cases(
    name: str, build: Callable[..., spc.Scheme], limit: float, arl: str, crit: str
) -> list[Case]:
    """Four cases for one scheme. `arl` and `crit` are the R code for its ARL and its limit."""

    def constant(mean: float) -> Case:
        return Case(
            f"{name} ARL, mean {mean:g}",
            lambda: spc.run_length(build(limit), mean).arl,
            arl.format(limit=limit, mean=mean, nodes=""),
            lambda found: f"{found!r} / {arl.format(limit=limit, mean=mean, nodes=CONVERGED)} - 1",
        )

    search = Case(
        f"{name} limit for ARL0 500",
        lambda: build().design(arl0=500).limit or math.nan,
        crit,
        lambda found: f"{arl.format(limit=found, mean=0, nodes=CONVERGED)} / 500 - 1",
    )
    decaying = Case(
        f"{name} ARL, mean 2 decaying at 0.9 (spc: constant)",
        lambda: spc.run_length(build(limit), spc.decaying_shift(2.0, decay=0.9)).arl,
        arl.format(limit=limit, mean=2, nodes=""),
        None,
    )
    return [constant(0.0), constant(1.0), search, decaying]


def drifting(name: str, build: Callable[[], spc.Scheme], arl: str, drift: float) -> Case:
    """The mean is `drift * t` at step t."""
    converged = arl.format(drift=drift, options=DRIFT_CONVERGED)
    return Case(
        f"{name} ARL, drift {drift:g}",
        lambda: spc.run_length(build(), drift * np.arange(1, DRIFT_STEPS + 1)).arl,
        arl.format(drift=drift, options=DRIFT_QUICK),
        lambda found: f"{found!r} / {converged} - 1",
    )


CASES = [
    *cases(
        "CUSUM", partial(spc.Cusum, 0.5), 5.0, CUSUM_ARL, 'xcusum.crit(0.5, 500, sided = "two")'
    ),
    *cases(
        "EWMA",
        partial(spc.Ewma, 0.1),
        0.65,
        EWMA_ARL,
        f'xewma.crit(0.1, 500, sided = "two") * {EWMA_SD!r}',
    ),
    *(
        drifting(name, build, arl, drift)
        for name, build, arl in [
            ("Upper CUSUM", partial(spc.Cusum, 0.5, 5.0, sided="upper"), CUSUM_DRIFT),
            ("EWMA", partial(spc.Ewma, 0.1, 0.65), EWMA_DRIFT),
        ]
        for drift in (0.01, 0.1)
    ),
]


def in_python(task: Callable[[], float], calls: int) -> float:
    """The CPU seconds of one call."""
    before = time.process_time()
    for _ in range(calls):
        task()
    return (time.process_time() - before) / calls


def in_r(r: subprocess.Popen[str], code: str, calls: int = 0) -> tuple[float, float]:
    """The value of some code, and the CPU seconds of one call."""
    assert r.stdin is not None
    assert r.stdout is not None
    print(f"{calls};{code}", file=r.stdin, flush=True)
    answer = r.stdout.readline().split()
    if not answer:
        sys.exit("R stopped; install its package spc (Debian: r-cran-spc)")
    return float(answer[0]), float(answer[1])


def measure(r: subprocess.Popen[str], case: Case, tiny: bool) -> Row:
    values = {"spc": in_r(r, case.theirs)[0], "our": case.ours()}
    their_calls = math.ceil(SECONDS_A_ROUND / in_r(r, case.theirs, 200)[1])
    our_calls = math.ceil(SECONDS_A_ROUND / in_python(case.ours, 200))
    rounds = [
        (in_r(r, case.theirs, their_calls)[1], in_python(case.ours, our_calls))
        for _ in range(1 if tiny else ROUNDS)
    ]
    theirs, ours = (min(times) for times in zip(*rounds, strict=True))
    row = {"case": case.name, "spc_seconds": theirs, "our_seconds": ours}
    if case.error is not None:
        for program, value in values.items():
            row[f"{program}_error"] = abs(in_r(r, case.error(value))[0])
    return row


def times(tiny: bool) -> Iterator[Row]:
    if shutil.which("Rscript") is None:
        sys.exit("Rscript was not found; install R and its package spc (Debian: r-cran-spc)")
    versions = subprocess.check_output(["Rscript", "-e", VERSIONS], text=True)
    command = ["Rscript", str(Path(__file__).with_suffix(".R"))]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as r:
        for case in CASES[::3] if tiny else CASES:
            yield measure(r, case, tiny) | {"versions": versions}
