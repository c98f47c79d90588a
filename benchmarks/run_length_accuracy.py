"""The largest relative gaps of the run-length engine to itself at 1.5 times the nodes."""

from itertools import product

import numpy as np

import replication as spc
from benchmarks.measure import Row, on_all_cores
from replication.runlength.engine import numerical_run_length

PROMISED = 1e-6
BLANKS = [
    *(spc.Cusum(k) for k in (0.0, 0.01, 0.1, 0.5, 2.0)),
    *(spc.Ewma(gamma) for gamma in (0.005, 0.02, 0.1, 0.75)),
    *(spc.Cusum(k, sided="upper") for k in (0.0, 0.5)),
    *(spc.Ewma(gamma, sided="upper") for gamma in (0.005, 0.1)),
]
MEANS = [
    0.0,
    -0.02,
    1.0,
    *(spc.decaying_shift(size, decay) for size, decay in product((-3, 6), (-0.9, 0, 0.9))),
    4 * 0.95 ** np.arange(300) * np.cos(0.3 * np.arange(300)),
]


def gaps_of(blank: spc.Scheme, arl0: float) -> list[np.ndarray]:
    scheme, found = blank.design(arl0=arl0), []
    for mean, warm in product(MEANS, (False, True)):
        results = (numerical_run_length(scheme, mean, warm, fineness) for fineness in (1, 1.5))
        usual, fine = np.array([(each.arl, each.sd, each.cdf(10)) for each in results])
        found.append(np.abs(usual - fine) / np.maximum(fine, 1e-12))
    return found


def gaps(tiny: bool) -> list[Row]:
    cases = product(BLANKS, (50,) if tiny else (50, 500, 1e4, 1e6))
    found = np.concatenate(list(on_all_cores(gaps_of, cases)))
    arl, sd, p10 = found.max(axis=0)
    if not found.max() <= PROMISED:
        raise SystemExit(f"a gap of {found.max():.0e} is over the manual's {PROMISED:.0e}")
    return [{"cases": len(found), "arl": arl, "sd": sd, "p10": p10}]
