"""One outlier under both filters: the idea of the paper in a small simulated example."""

import pandas as pd

from replication.papers.croux.housing import MODELS
from replication.papers.croux.study import best_weights, local_linear_trend
from replication.simulation import random_stream

OUTLIER_AT = 30
OUTLIER_SIZE = 15


def outlier_echo(seed: int) -> pd.DataFrame:
    """A series with one outlier and each method's forecasts, both at the process's best weights."""
    values = local_linear_trend(1, OUTLIER_AT + 20, random_stream(seed, "croux example"))[0]
    values[OUTLIER_AT - 1] += OUTLIER_SIZE
    level, trend, sigma = best_weights()
    forecasts = {
        method: kind(level_weight=level, trend_weight=trend, sigma=sigma).forecast(values).mean
        for method, kind in MODELS.items()
    }
    times = range(1, values.size + 1)
    return pd.DataFrame({"time": times, "value": values, **forecasts, "sigma": sigma})
