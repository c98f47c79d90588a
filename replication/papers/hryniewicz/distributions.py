"""Tables 1 to 4: how the in-control ARL varies from one training sample to the next."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.papers.hryniewicz import layout, single_chart
from replication.papers.hryniewicz._fitting_kernels import ar1_summaries
from replication.papers.hryniewicz.fitting import Samples
from replication.papers.hryniewicz.layout import LONG_CAP, SHORT_CAP
from replication.papers.hryniewicz.readings import WIDE_START as WIDE_READING
from replication.simulation import in_chunks
from replication.study.verdicts import MAIN

#: The other reading of Tables 2 to 4: see `training_samples` and `wide_start_charts`.
WIDE_START = WIDE_READING.name
# One observation hardly matters in a longer sample.
_LONGEST_WIDE_START = 100
_CHUNK = 1000
# Bins are this wide, relative to the values in them.
_BIN = 2e-4
QUANTILES = {"q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}

# The reading, rho, the chart, the training size, the cap, and "ARL" or "MRL".
Key = tuple[str, float, str, int, int, str]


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
    rhos: float | Sequence[float],
    readings: Sequence[str] = (MAIN,),
    *,
    charts: int,
    seed: int,
    sizes: Sequence[int] = layout.TRAINING_SIZES,
) -> pd.DataFrame:
    """Statistics of the true in-control ARL over charts trained on AR(1) processes.

    Independent observations also get the X chart. The processes, readings and sizes of one call
    share their innovations.
    """
    if unknown := set(readings) - {MAIN, WIDE_START}:
        raise ValueError(f"a reading must be {MAIN!r} or {WIDE_START!r}, not {unknown}")
    processes = np.ravel(rhos).astype(float).tolist()
    histograms: dict[Key, Histogram] = defaultdict(Histogram)
    task = partial(_true_run_lengths, list(product(readings, processes)), sizes)
    label = f"hryniewicz distribution {' '.join(map(str, processes))}"
    for chunk in in_chunks(task, charts, seed=seed, label=label, chunk_size=_CHUNK):
        for key, values in chunk.items():
            histograms[key].add(values)

    rows = []
    for (reading, rho, chart, size, cap, measure), histogram in histograms.items():
        setting = (reading, rho, chart, size, cap)
        paper_charts = layout.DEPENDENT_CHARTS if rho else layout.INDEPENDENT_CHARTS
        statistics = {"Med": histogram.median()}
        # The relative variance that the paper's runs add to a chart's mean or median.
        noise = 1 / layout.PAPER_RUNS / (1 if measure == "ARL" else math.log(2) ** 2)
        paper_factor = math.sqrt((1 + noise / histogram.log_variance()) / paper_charts)
        if measure == "ARL":
            statistics |= histogram.moments()
            rows += [
                (*setting, name, histogram.quantile(probability), np.nan, np.nan)
                for name, probability in QUANTILES.items()
            ]
        rows += [
            (*setting, name + measure, value, sd / charts**0.5, sd * paper_factor)
            for name, (value, sd) in statistics.items()
        ]
    columns = ["reading", "rho", "chart", "size", "cap", "statistic", "value", "se", "paper_se"]
    return pd.DataFrame(rows, columns=columns)


def training_samples(
    noise: Floats, rho: float, sizes: Sequence[int], reading: str
) -> list[Samples]:
    """Samples of each size: the starts of the AR(1) series that the rows of `noise` drive.

    Under a wide start, the first value has the process's variance as its SD.
    """
    variance = 1 / (1 - rho**2)
    first_sd = variance if reading == WIDE_START else math.sqrt(variance)
    rising = np.unique(sizes)
    summaries = ar1_summaries(noise, rho, first_sd, rising)
    return [Samples(*pair) for pair in zip(rising.tolist(), summaries, strict=True)]


def _true_run_lengths(
    cases: list[tuple[str, float]], sizes: Sequence[int], count: int, generator: np.random.Generator
) -> dict[Key, Floats]:
    noise = generator.standard_normal((count, max(sizes)))
    pools = {
        rho: single_chart.path_pool(rho, generator)
        for rho in dict.fromkeys(rho for _, rho in cases)
    }
    results = {}
    for reading, rho in cases:
        builders = {} if rho else {"X": single_chart.x_charts}
        wide = reading == WIDE_START
        builders["residuals"] = (
            single_chart.wide_start_charts if wide else single_chart.plain_charts
        )
        used = [size for size in sizes if not wide or size <= _LONGEST_WIDE_START]
        for chart, samples in product(builders, training_samples(noise, rho, used, reading)):
            charts = builders[chart](samples)
            hazard = single_chart.hazards(rho, charts, samples.size, pools[rho], generator)
            curtailed = rho > 0 and samples.size in layout.CURTAILED_SIZES
            for cap in (LONG_CAP, SHORT_CAP) if curtailed else (LONG_CAP,):
                arl, median = single_chart.arl_and_median(hazard, charts.skipped, cap)
                setting = (reading, rho, chart, samples.size, cap)
                results[*setting, "ARL"], results[*setting, "MRL"] = arl, median
    return results
