"""A Holt-Winters fit on 100 points beside statsmodels', in one run."""

import timeit
from collections.abc import Callable, Iterator

import numpy as np
from statsmodels.tsa.holtwinters import ExponentialSmoothing

import replication as spc
from benchmarks.measure import Row

TRUTH = spc.HoltWinters(level_weight=0.4, trend_weight=0.2, sigma=1.0)
SERIES = [TRUTH.simulate(100, seed) for seed in range(20)]
FITS: dict[str, Callable[[np.ndarray], object]] = {
    "statsmodels": lambda values: ExponentialSmoothing(values, trend="add").fit(),
    "HoltWinters": spc.HoltWinters.fit,
    "RobustHoltWinters": spc.RobustHoltWinters.fit,
}


def milliseconds(fit: Callable[[np.ndarray], object], repeat: int) -> float:
    """The best pass, by the wall clock: CPU time would count idle BLAS threads."""
    passes = timeit.repeat(lambda: list(map(fit, SERIES)), repeat=repeat, number=1)
    return 1000 * min(passes) / len(SERIES)


def times(tiny: bool) -> Iterator[Row]:
    spent = {name: milliseconds(fit, 1 if tiny else 7) for name, fit in FITS.items()}
    for name, time in spent.items():
        yield {"fit": name, "milliseconds": time, "times_faster": spent["statsmodels"] / time}
