"""Time and peak memory of a fitted chart, from 100,000 to 10 million points.

Writes benchmarks/results/monitoring.csv.
"""

import os
import time
import timeit
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import replication as spc
from replication.jit.compiled import ALWAYS_COMPILE

SIZES = (10**5, 10**6, 10**7)


def cost(chart: spc.Chart, values: np.ndarray) -> tuple[float, float]:
    """The best of three CPU times, and the peak bytes a point."""
    seconds = min(timeit.repeat(lambda: chart.monitor(values), "", time.process_time, 3, 1))
    tracemalloc.start()
    chart.monitor(values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / values.size


def measure() -> pd.DataFrame:
    series = spc.IMA(lam=0.2, sigma=1.0).simulate(max(SIZES), seed=1)
    series[1000::1000] = np.nan
    train, cusum = series[:200], spc.Cusum(0.5, 5.0)
    ima = spc.IMA.fit(train)
    charts = {
        "IMA, Shewhart": spc.Chart(ima, spc.Shewhart(3.0)),
        "IMA, EWMA": spc.Chart(ima, spc.Ewma(0.1, 0.65)),
        "IMA, likelihood ratio": spc.Chart(ima, spc.LikelihoodRatio(5, 0.8, 3.3)),
        "IMA, CUSUM": spc.Chart(ima, cusum),
        "AR(4), CUSUM": spc.Chart(spc.AR.fit(train, order=4), cusum),
        "ARIMA(2,1,1), CUSUM": spc.Chart(spc.ARIMA.fit(train, order=(2, 1, 1)), cusum),
        "Trend, CUSUM": spc.Chart(spc.TrendAR1.fit(train), cusum),
        "sXWAM, CUSUM": spc.Chart(spc.SXWAM.fit(train), cusum),
        "Robust seasonal, CUSUM": spc.Chart(spc.RobustHoltWinters.fit(train, period=12), cusum),
    }
    rows = {(name, n): cost(chart, series[:n]) for name, chart in charts.items() for n in SIZES}
    table = pd.DataFrame(rows, index=["seconds", "bytes_a_point"]).T
    table["ns_a_point"] = 1e9 * table["seconds"] / table.index.get_level_values(1)
    return table.rename_axis(["chart", "points"])


if __name__ == "__main__":
    os.environ[ALWAYS_COMPILE] = "1"
    results = measure()
    print(results.round(3).to_string())
    results.to_csv(Path(__file__).parent / "results" / "monitoring.csv", float_format="%.3g")
