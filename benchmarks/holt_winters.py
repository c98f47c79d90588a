"""A Holt-Winters fit on 100 points beside statsmodels', in one run.

Writes benchmarks/results/holt_winters.csv.
"""

import os
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.holtwinters import ExponentialSmoothing

import replication as spc
from replication.jit.compiled import ALWAYS_COMPILE

TRUTH = spc.HoltWinters(level_weight=0.4, trend_weight=0.2, sigma=1.0)
SERIES = [TRUTH.simulate(100, seed) for seed in range(20)]
FITS: dict[str, Callable[[np.ndarray], object]] = {
    "statsmodels": lambda values: ExponentialSmoothing(values, trend="add").fit(),
    "HoltWinters": spc.HoltWinters.fit,
    "RobustHoltWinters": spc.RobustHoltWinters.fit,
}


def milliseconds(fit: Callable[[np.ndarray], object]) -> float:
    """The best of seven passes, by the wall clock: CPU time would count idle BLAS threads."""
    passes = timeit.repeat(lambda: list(map(fit, SERIES)), repeat=7, number=1)
    return 1000 * min(passes) / len(SERIES)


if __name__ == "__main__":
    os.environ[ALWAYS_COMPILE] = "1"
    times = pd.Series({name: milliseconds(fit) for name, fit in FITS.items()}).rename_axis("fit")
    table = pd.DataFrame({"milliseconds": times, "times_faster": times["statsmodels"] / times})
    print(table.round(3).to_string())
    table.to_csv(Path(__file__).parent / "results" / "holt_winters.csv", float_format="%.3g")
