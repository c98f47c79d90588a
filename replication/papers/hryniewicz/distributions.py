"""Tables 1 to 4: how the in-control ARL varies from one training sample to the next."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.models._yule_walker import stationary_series
from replication.papers.hryniewicz import layout, single_chart
from replication.papers.hryniewicz.layout import LONG_CAP, SHORT_CAP
from replication.simulation import in_chunks

_CHUNK = 1000
# Bins are this wide, relative to the values in them.
_BIN = 2e-4
QUANTILES = {"q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}

# The chart, the training size, the cap, and "ARL" or "MRL".
Key = tuple[str, int, int, str]


class Histogram:
    """Run lengths in narrow bins, so that a median needs no memory of single charts.

    Each statistic comes with the SD of one chart's influence on it: its standard error times the
    root of the number of charts.
    """

    def __init__(self) -> None:
        bins = int(math.log(LONG_CAP) / _BIN) + 2
        self._counts, self._sums = np.zeros(bins), np.zeros(bins)

    def add(self, values: Floats) -> None:
        bins = (np.log(values) / _BIN).astype(int)
        np.add.at(self._counts, bins, 1.0)
        np.add.at(self._sums, bins, values)

    def _points(self) -> tuple[Floats, Floats]:
        used = self._counts > 0
        return self._sums[used] / self._counts[used], self._counts[used] / self._counts.sum()

    def quantile(self, probability: float) -> float:
        values, shares = self._points()
        return float(values[np.cumsum(shares).searchsorted(probability)])

    def median(self) -> tuple[float, float]:
        inverse_density = (self.quantile(0.55) - self.quantile(0.45)) / 0.1
        return self.quantile(0.5), inverse_density / 2

    def moments(self) -> dict[str, tuple[float, float]]:
        values, shares = self._points()
        mean = (shares * values).sum()
        sd = math.sqrt((shares * (values - mean) ** 2).sum())
        z = (values - mean) / sd
        skewness = (shares * z**3).sum()
        influences = {
            "Avg": (mean, sd * z),
            "Std": (sd, sd * (z**2 - 1) / 2),
            "Skew": (skewness, z**3 - skewness - 3 * z - 1.5 * skewness * (z**2 - 1)),
        }
        return {
            name: (value, math.sqrt((shares * influence**2).sum()))
            for name, (value, influence) in influences.items()
        }

    def log_variance(self) -> float:
        values, shares = self._points()
        logs = np.log(values)
        return float((shares * (logs - (shares * logs).sum()) ** 2).sum())


def arl_distributions(
    rho: float, *, charts: int, seed: int, sizes: Sequence[int] = layout.TRAINING_SIZES
) -> pd.DataFrame:
    """Statistics of the true in-control ARL over charts trained on an AR(1) process.

    Independent readings also get the X chart. A sample of each size is the start of one series.
    """
    histograms: dict[Key, Histogram] = defaultdict(Histogram)
    task = partial(_true_run_lengths, rho, sizes)
    label = f"hryniewicz distribution {rho}"
    for chunk in in_chunks(task, charts, seed=seed, label=label, chunk_size=_CHUNK):
        for key, values in chunk.items():
            histograms[key].add(values)

    paper_charts = layout.DEPENDENT_CHARTS if rho else layout.INDEPENDENT_CHARTS
    rows = []
    for (chart, size, cap, measure), histogram in histograms.items():
        statistics = {"Med": histogram.median()}
        # The relative variance that the paper's runs add to a chart's mean or median.
        noise = 1 / layout.PAPER_RUNS / (1 if measure == "ARL" else math.log(2) ** 2)
        paper_factor = math.sqrt((1 + noise / histogram.log_variance()) / paper_charts)
        if measure == "ARL":
            statistics |= histogram.moments()
            rows += [
                (rho, chart, size, cap, name, histogram.quantile(probability), np.nan, np.nan)
                for name, probability in QUANTILES.items()
            ]
        rows += [
            (rho, chart, size, cap, name + measure, value, sd / charts**0.5, sd * paper_factor)
            for name, (value, sd) in statistics.items()
        ]
    columns = ["rho", "chart", "size", "cap", "statistic", "value", "se", "paper_se"]
    return pd.DataFrame(rows, columns=columns)


def _true_run_lengths(
    rho: float, sizes: Sequence[int], count: int, generator: np.random.Generator
) -> dict[Key, Floats]:
    series = stationary_series((rho,) if rho else (), max(sizes), count, generator)
    pool = single_chart.path_pool(rho, generator)
    results = {}
    for chart in ("residuals",) if rho else ("X", "residuals"):
        for size in sizes:
            charts = single_chart.plain_charts(series[:size], filtered=chart == "residuals")
            hazard = single_chart.hazards(rho, charts, pool, generator)
            curtailed = rho > 0 and size in layout.CURTAILED_SIZES
            for cap in (LONG_CAP, SHORT_CAP) if curtailed else (LONG_CAP,):
                arl, median = single_chart.arl_and_median(hazard, charts.skipped, cap)
                results[chart, size, cap, "ARL"], results[chart, size, cap, "MRL"] = arl, median
    return results
