"""The simulation study of Section 4: size, power and false detections."""

import itertools
import math
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import ndtri

from replication.checks import Floats
from replication.models import smoothing
from replication.simulation import in_chunks, random_stream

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
#: The weights that the search tries, for the level and for the trend.
WEIGHT_STEPS = tuple(tenths / 10 for tenths in range(1, 10))
#: How many observations after an isolated outlier are watched for its echo.
ECHO_LENGTH = 30

_CHUNK = 500


OutlierRule = Literal["rounded down", "rounded up", "independent", "after the start-up"]


@dataclass(frozen=True)
class OutlierExperiment:
    """One way to run the paper's simulation. The defaults are our main reading of its text."""

    name: str = "main"
    methods: tuple[str, ...] = METHODS
    training_outlier_percents: tuple[int, ...] = TRAINING_OUTLIER_PERCENTS
    training_outlier_rule: OutlierRule = "rounded down"
    test_outlier_percent: int = 10
    outlier_sizes: tuple[int, ...] = OUTLIER_SIZES
    level_weights: tuple[float, ...] = WEIGHT_STEPS
    trend_weights: tuple[float, ...] = WEIGHT_STEPS
    #: Whether the search sees the clean test period too. The limits never do.
    search_whole_series: bool = False
    #: Whether the robust chart has its own forecasts, or those of the standard chart.
    robust_forecasts: bool = True
    #: Whether the robust chart's weights minimise tau, or the sum of squares.
    robust_search: bool = True

    def grid(self) -> Floats:
        """The candidates of the search, as the kernels take them; the season's weight is zero."""
        return np.array(
            list(itertools.product(self.level_weights, self.trend_weights, [0.0]))
        ).T.copy()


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


def outlier_positions(
    runs: int, size: int, percent: int, rng: np.random.Generator, rule: OutlierRule = "rounded down"
) -> np.ndarray:
    """A mask with `percent` of each row set; `rule` settles what the paper leaves open."""
    if rule == "independent":
        return rng.random((runs, size)) < percent / 100
    count = (math.ceil if rule == "rounded up" else math.floor)(size * percent / 100)
    spared = STARTUP if rule == "after the start-up" else 0
    mask = rng.permuted(np.tile(np.arange(size - spared) < count, (runs, 1)), axis=1)
    return np.pad(mask, [(0, 0), (spared, 0)])


def error_scale(errors: Floats, robust: bool) -> Floats:
    """For each row of errors the root mean square S, or the tau scale of equation 11."""
    if not robust:
        return np.sqrt(np.mean(errors**2, axis=1))
    cut = smoothing.BOUND * np.median(np.abs(errors), axis=1, keepdims=True)
    losses = np.minimum(errors**2, cut**2)
    return np.sqrt(smoothing.tau_consistency(smoothing.BOUND) * losses.mean(axis=1))


def simulate_rates(experiment: OutlierExperiment, runs: int, seed: int) -> pd.DataFrame:
    """Each measure's mean and SD over the runs. All experiments see the same clean series.

    The paper's measures are `size`, `power` and `false_detection`. `scale` is the fitted S or tau,
    and `error_sd` what it should estimate: the root mean square of the errors on clean test data.
    After one isolated outlier, `next_alarm` is the chance of an alarm at the next observation, and
    `extra_alarms` the number of false alarms that the outlier adds.
    """
    tables = []
    for size in TRAINING_SIZES:
        task = partial(_run_chunk, experiment, size)
        chunks = in_chunks(task, runs, seed=seed, label=f"croux n={size}", chunk_size=_CHUNK)
        by_run = pd.concat(chunks)
        summary = pd.DataFrame({"mean": by_run.mean(), "sd": by_run.std()})
        names = ["measure", "method", "training_outliers", "outlier_size"]
        tables.append(summary.rename_axis(names).reset_index().assign(training_size=size))
    return pd.concat(tables, ignore_index=True).assign(reading=experiment.name, runs=runs)


def mean_rates(rates: pd.DataFrame) -> pd.Series:
    """The means by measure, method, training size, training outliers (%) and outlier size."""
    keys = ["measure", "method", "training_size", "training_outliers", "outlier_size"]
    return rates.set_index(keys)["mean"].sort_index()


def false_detections_by_weights(size: int, outlier: int, runs: int, seed: int) -> pd.Series:
    """The robust chart's cell of Table 2 with each pair of weights fixed in turn."""
    experiment, rng = OutlierExperiment(), random_stream(seed, "croux fixed weights")
    series = local_linear_trend(runs, size + TEST_SIZE, rng)
    outliers = outlier_positions(runs, TEST_SIZE, experiment.test_outlier_percent, rng)
    series[:, size:] += outlier * outliers
    grid, rates = experiment.grid(), []
    for values, bad in zip(series, outliers, strict=True):
        start, rest = smoothing.start(values[:STARTUP], 1, True, 1.0), values[STARTUP:]
        errors = rest - smoothing.smooth(rest, grid, start, True, 1.0)[0].T
        limits = LIMIT * error_scale(errors[:, :-TEST_SIZE], robust=True)
        rates.append((np.abs(errors[:, -TEST_SIZE:][:, ~bad]) > limits[:, None]).mean(axis=1))
    weights = pd.MultiIndex.from_arrays(grid[:2], names=["level_weight", "trend_weight"])
    return pd.Series(np.mean(rates, axis=0), weights)


@dataclass(frozen=True, eq=False)
class _TrainedCharts:
    """A chart for each run, at the end of its training."""

    weights: Floats
    memories: Floats
    clips: bool
    scale: Floats

    def errors(self, test: Floats) -> Floats:
        test = np.ascontiguousarray(test)
        return test - smoothing.forecast_each(test, self.weights, self.memories, self.clips, 1.0)

    def alarms(self, errors: Floats) -> np.ndarray:
        return np.abs(errors) > LIMIT * self.scale[:, None]


def _train(
    experiment: OutlierExperiment, robust: bool, training: Floats, test: Floats
) -> _TrainedCharts:
    clips = robust and experiment.robust_forecasts
    cut = smoothing.BOUND if robust and experiment.robust_search else np.inf
    searched = np.hstack([training, test]) if experiment.search_whole_series else training
    weights, losses, memories = smoothing.fit_each(
        searched, STARTUP, experiment.grid(), clips, cut, 1.0
    )
    if not robust and not experiment.search_whole_series:
        return _TrainedCharts(weights, memories, clips, np.sqrt(losses))
    # The limits need not rest on the loss that was searched, nor on the same observations.
    errors = training[:, STARTUP:].copy()
    for row, values in enumerate(training):
        start = smoothing.start(values[:STARTUP], 1, clips, 1.0)
        own = weights[row].reshape(3, 1)
        forecasts, memories[row] = smoothing.smooth(values[STARTUP:], own, start, clips, 1.0)
        errors[row] -= forecasts[:, 0]
    return _TrainedCharts(weights, memories, clips, error_scale(errors, robust))


def _run_chunk(
    experiment: OutlierExperiment, size: int, runs: int, rng: np.random.Generator
) -> pd.DataFrame:
    series = local_linear_trend(runs, size + TEST_SIZE, rng)
    training, test = series[:, :size], series[:, size:]
    spoilt = {
        percent: outlier_positions(runs, size, percent, rng, experiment.training_outlier_rule)
        for percent in TRAINING_OUTLIER_PERCENTS
    }
    outliers = outlier_positions(runs, TEST_SIZE, experiment.test_outlier_percent, rng)
    rates = {}
    for method, percent in itertools.product(
        experiment.methods, experiment.training_outlier_percents
    ):
        charts = _train(
            experiment, method == "RHW", training + MODERATE_OUTLIER * spoilt[percent], test
        )
        errors = charts.errors(test)
        clean = charts.alarms(errors)
        rates["scale", method, percent, 0] = charts.scale
        rates["size", method, percent, 0] = clean.mean(axis=1)
        rates["error_sd", method, percent, 0] = error_scale(errors, robust=False)
        for outlier in (MODERATE_OUTLIER,) if percent else experiment.outlier_sizes:
            alarms = charts.alarms(charts.errors(test + outlier * outliers))
            rates["power", method, percent, outlier] = alarms.mean(axis=1, where=outliers)
            rates["false_detection", method, percent, outlier] = alarms.mean(
                axis=1, where=~outliers
            )
        if not percent:
            outlier, after = max(OUTLIER_SIZES), slice(1, ECHO_LENGTH + 1)
            isolated = test[:, : after.stop] + outlier * (np.arange(after.stop) == 0)
            echo = charts.alarms(charts.errors(isolated))[:, after]
            rates["next_alarm", method, 0, outlier] = echo[:, 0]
            rates["extra_alarms", method, 0, outlier] = echo.sum(axis=1) - clean[:, after].sum(
                axis=1
            )
    return pd.DataFrame(rates, dtype=float)
