"""The series behind Figures 1 to 4: a simulated polymer process, and plain IMAs."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.models.ima import IMA
from replication.schemes import Scheme
from replication.simulation import random_stream

# The mean range of two independent normal values, in SDs.
_MEAN_RANGE = 2 / np.sqrt(np.pi)
# The paper gives none of these: the length, the level, and how the operators adjust the catalyst.
BATCHES = 120
TARGET = 100.0
CATALYST_GAIN = 1.5
SHARE_CORRECTED = 0.3
WANDERING_LAMBDAS = (0.0, 0.2, 0.5, 0.8, 1.0)


def ima_series(innovations: Floats, lam: float) -> Floats:
    """The paper's definition: each innovation, plus lam times all those before it."""
    return innovations + lam * (np.cumsum(innovations) - innovations)


def simulated_polymer(lam: float, sigma: float, drop: float, batch: int, seed: int) -> pd.DataFrame:
    """Viscosity under catalyst feedback, with the level lower by `drop` from `batch` on.

    After a batch more than one sigma off target, the catalyst is moved to cancel a share of the
    deviation. `corrected` is the viscosity less the catalyst's effect.
    """
    batches = np.arange(1, BATCHES + 1)
    innovations = random_stream(seed, "polymer").normal(0, sigma, BATCHES)
    disturbance = ima_series(innovations, lam) - drop * (batches >= batch)
    catalyst = np.zeros(BATCHES)
    for t in range(1, BATCHES):
        deviation = disturbance[t - 1] + CATALYST_GAIN * catalyst[t - 1]
        correction = SHARE_CORRECTED * deviation / CATALYST_GAIN if abs(deviation) > sigma else 0
        catalyst[t] = catalyst[t - 1] - correction
    viscosity = TARGET + disturbance + CATALYST_GAIN * catalyst
    corrected = viscosity - CATALYST_GAIN * catalyst
    columns = {"viscosity": viscosity, "catalyst": catalyst, "corrected": corrected}
    return pd.DataFrame(columns, index=pd.Index(batches, name="batch"))


def moving_range_sd(values: pd.Series) -> float:
    return float(values.diff().abs().mean() / _MEAN_RANGE)


def individuals_chart(series: pd.Series) -> pd.DataFrame:
    """The standard chart: three moving-range SDs about the mean."""
    centre, reach = series.mean(), 3 * moving_range_sd(series)
    chart = pd.DataFrame({"value": series, "low": centre - reach, "high": centre + reach})
    return chart.assign(alarm=(series - centre).abs() > reach)


def error_charts(series: pd.Series, lam: float, cusum: Scheme) -> pd.DataFrame:
    """Section 1.1: IMA forecast errors on a Shewhart chart and a CUSUM, in the series' units."""
    # The errors of the first few forecasts are scaled down to the SD of the later ones.
    errors = pd.Series(IMA(lam=lam, sigma=1.0).forecast(series).standardized, series.index)
    sigma = moving_range_sd(errors)
    scan = cusum.scan(errors / sigma)
    return pd.DataFrame(
        {
            "error": errors,
            "sigma": sigma,
            "shewhart_alarm": errors.abs() > 3 * sigma,
            "upper": sigma * scan.statistic[:, 0],
            "lower": sigma * scan.statistic[:, 1],
            "limit": sigma * cusum.required_limit(),
            "cusum_alarm": scan.alarms,
        }
    )


def wandering(seed: int, size: int = 250, shift: float = 5.0, period: int = 150) -> pd.DataFrame:
    """Figure 4: IMAs made of the same innovations, with a step, and their forecast errors."""
    periods = np.arange(1, size + 1)
    innovations = random_stream(seed, "wandering").normal(size=size)
    parts = []
    for lam in WANDERING_LAMBDAS:
        model, series = IMA(lam=lam, sigma=1.0), ima_series(innovations, lam)
        shifted = series + shift * (periods >= period)
        response = model.shift_response(shift).first(size - period + 1)
        columns = {
            "lam": lam,
            "period": periods,
            "series": series,
            "shifted": shifted,
            "error": shifted - ewma_forecasts(shifted, lam),
            "error_mean": np.r_[np.zeros(period - 1), response],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def ewma_forecasts(series: Floats, lam: float) -> Floats:
    """The paper's equation 1, which knows that the series starts at level 0."""
    from scipy.signal import lfilter

    return lfilter([0.0, lam], [1.0, lam - 1.0], series)


def in_words(parts: Iterable[str]) -> str:
    """A list for a sentence."""
    *first, last = list(parts) or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def alarm_list(alarms: pd.Series) -> str:
    """The labels of the alarms, for a sentence."""
    return in_words(map(str, alarms.index[alarms]))
