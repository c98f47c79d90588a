"""The simulation study of Section 4: size, power and false detections."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from replication.checks import Floats
from replication.models import _smoothing
from replication.models.holt_winters import weight_grid
from replication.simulation import in_chunks

#: The limits are this many scales wide, for a nominal size of 5% (equations 5 and 12).
LIMIT = float(ndtri(0.975))
METHODS = ("HW", "RHW")
PAPER_RUNS = 1000
TRAINING_SIZES = (50, 100)
TRAINING_OUTLIER_PERCENTS = (0, 2, 5)
OUTLIER_SIZES = (5, 10, 15, 20)
MODERATE_OUTLIER = 5
STARTUP = 10
TEST_SIZE = 200
LEVEL_SD = TREND_SD = 0.1

_CHUNK = 500


@dataclass(frozen=True)
class Reading:
    """One way to read the design. The defaults are the paper's text."""

    name: str = "main"
    #: Level and trend weights for every series, or None to search them for each.
    weights: tuple[float, float] | None = None
    test_outlier_percent: int = 10
    #: Whether s0 of equations 9 and 11 is rescaled to estimate the SD, as a MAD usually is.
    scaled_median: bool = False
    #: Whether c_k stays at the value that suits the plain median, even if s0 is rescaled.
    plain_constant: bool = False
    methods: tuple[str, ...] = METHODS

    def tau_rule(self) -> tuple[float, float]:
        """Where errors are cut, in medians, and the factor c_k."""
        bound = _smoothing.BOUND / (_smoothing.NORMAL_MAD if self.scaled_median else 1)
        return bound, _smoothing.tau_consistency(_smoothing.BOUND if self.plain_constant else bound)


def local_linear_trend(runs: int, size: int, rng: np.random.Generator) -> Floats:
    """Equations 13 and 14, one series a row, with measurement noise of SD 1."""
    noise, level_steps, trend_steps = rng.standard_normal((3, runs, size))
    earlier_trend = TREND_SD * (np.cumsum(trend_steps, axis=1) - trend_steps)
    return np.cumsum(earlier_trend + LEVEL_SD * level_steps, axis=1) + noise


def best_weights() -> tuple[float, float, float]:
    """The level and trend weights of the process's steady Kalman filter, and its error SD."""
    from scipy.linalg import solve_discrete_are

    moves, observed = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[1.0], [0.0]])
    steps = np.diag([LEVEL_SD**2, TREND_SD**2])
    covariance = solve_discrete_are(moves.T, observed, steps, np.eye(1))
    variance = covariance[0, 0] + 1
    return covariance[0, 0] / variance, covariance[0, 1] / covariance[0, 0], variance**0.5


def outlier_positions(runs: int, size: int, percent: int, rng: np.random.Generator) -> np.ndarray:
    """A mask with `percent` of each row set, rounded down."""
    return rng.permuted(np.tile(np.arange(size) < size * percent // 100, (runs, 1)), axis=1)


def simulate_rates(
    reading: Reading,
    runs: int,
    seed: int,
    contaminations: tuple[int, ...] = TRAINING_OUTLIER_PERCENTS,
) -> pd.DataFrame:
    """Each measure's mean and SD over the runs, by design. All readings see the same series.

    Besides the paper's three measures, `scale` is the fitted S or tau, and `error_sd` the root
    mean square of the errors on clean test data, which is what it should estimate.
    """
    tables = []
    for size in TRAINING_SIZES:
        task = partial(_run_chunk, reading, size, contaminations)
        chunks = in_chunks(task, runs, seed=seed, label=f"croux n={size}", chunk_size=_CHUNK)
        by_run = pd.concat(chunks)
        summary = pd.DataFrame({"mean": by_run.mean(), "sd": by_run.std()})
        names = ["measure", "method", "training_outliers", "outlier_size"]
        tables.append(summary.rename_axis(names).reset_index().assign(training_size=size))
    return pd.concat(tables, ignore_index=True).assign(reading=reading.name, runs=runs)


def _run_chunk(
    reading: Reading,
    size: int,
    contaminations: tuple[int, ...],
    runs: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    series = local_linear_trend(runs, size + TEST_SIZE, rng)
    training, test = series[:, :size], series[:, size:]
    spoilt = {p: outlier_positions(runs, size, p, rng) for p in TRAINING_OUTLIER_PERCENTS}
    outliers = outlier_positions(runs, TEST_SIZE, reading.test_outlier_percent, rng)
    grid = weight_grid(*(reading.weights or (None, None)), 0.0)
    rates = {}
    for method in reading.methods:
        robust = method == "RHW"
        bound, consistency = reading.tau_rule() if robust else (np.inf, 1.0)
        for percent in contaminations:
            weights, losses, memories = _smoothing.fit_each(
                training + MODERATE_OUTLIER * spoilt[percent], STARTUP, grid, robust, bound, 1.0
            )
            scale = np.sqrt(consistency * losses)
            rates["scale", method, percent, 0] = scale
            for outlier in (0, *(OUTLIER_SIZES if percent == 0 else [MODERATE_OUTLIER])):
                values = test + outlier * outliers
                errors = values - _smoothing.forecast_each(values, weights, memories, robust, 1.0)
                alarms = np.abs(errors) > LIMIT * scale[:, None]
                if outlier == 0:
                    rates["size", method, percent, 0] = alarms.mean(axis=1)
                    rates["error_sd", method, percent, 0] = np.sqrt((errors**2).mean(axis=1))
                    continue
                rates["power", method, percent, outlier] = alarms.mean(axis=1, where=outliers)
                false = alarms.mean(axis=1, where=~outliers)
                rates["false_detection", method, percent, outlier] = false
    return pd.DataFrame(rates)
