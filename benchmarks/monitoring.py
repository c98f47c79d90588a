"""Time and peak memory of a fitted chart, from 100,000 to 10 million points."""

import time
import timeit
import tracemalloc
from collections.abc import Iterator

import numpy as np

import replication as spc
from benchmarks.measure import Row

SIZES = (10**5, 10**6, 10**7)


def cost(chart: spc.Chart, values: np.ndarray) -> tuple[float, float]:
    """The best of three CPU times, and the peak bytes a point."""
    seconds = min(timeit.repeat(lambda: chart.monitor(values), "", time.process_time, 3, 1))
    tracemalloc.start()
    chart.monitor(values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / values.size


def costs(tiny: bool) -> Iterator[Row]:
    sizes = (2000,) if tiny else SIZES
    series = spc.IMA(lam=0.2, sigma=1.0).simulate(max(sizes), seed=1)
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
    for name, chart in charts.items():
        for size in sizes:
            seconds, peak = cost(chart, series[:size])
            yield {"chart": name, "points": size, "seconds": seconds, "bytes_a_point": peak}
