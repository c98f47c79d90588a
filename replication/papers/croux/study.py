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
from replication.papers.croux.batches import fit_each, forecast_each
from replication.papers.croux.variants import continuous_weights, errors_with_truncated_square
from replication.simulation import in_chunks, random_stream

#: The limits are this many scales wide, for a nominal size of 5% (equations 5 and 12).
LIMIT = float(ndtri(0.975))
METHODS = ("HW", "RHW")
PAPER_RUNS = 1000
TRAINING_SIZES = (50, 100)
TRAINING_OUTLIER_PERCENTS = (0, 2, 5)
OUTLIER_SIZES = (5, 10, 15, 20)
MODERATE_OUTLIER = 5
#: Beyond Table 1: twice its largest share of training outliers, and twice their size.
MORE_OUTLIERS, LARGER_OUTLIER = 10, 10
STARTUP = 10
TEST_SIZE = 200
LEVEL_SD = TREND_SD = 0.1
#: The weights that the search tries, for the level and for the trend.
WEIGHT_STEPS = tuple(tenths / 10 for tenths in range(1, 10))
#: How many observations after an isolated outlier are watched for its echo.
ECHO_LENGTH = 30

RATE_KEYS = ["measure", "method", "training_size", "training_outliers", "outlier_size"]

_CHUNK = 500


OutlierRule = Literal["rounded down", "rounded up", "independent"]


@dataclass(frozen=True)
class OutlierExperiment:
    """One way to run the paper's simulation. The defaults are our main reading of its text."""

    name: str = "main"
    methods: tuple[str, ...] = METHODS
    training_outlier_percents: tuple[int, ...] = TRAINING_OUTLIER_PERCENTS
    training_outlier_rule: OutlierRule = "rounded down"
    training_outlier_size: int = MODERATE_OUTLIER
    test_outlier_percent: int = 10
    outlier_sizes: tuple[int, ...] = OUTLIER_SIZES
    level_weights: tuple[float, ...] = WEIGHT_STEPS
    trend_weights: tuple[float, ...] = WEIGHT_STEPS
    #: Whether L-BFGS-B searches all weights from 0 to 1, in place of those above.
    continuous_search: bool = False
    #: Whether the local scale of equation 7 takes the loss of equation 10, or the biweight.
    truncated_square: bool = False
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
    return rng.permuted(np.tile(np.arange(size) < count, (runs, 1)), axis=1)


@dataclass(frozen=True, eq=False)
class Draws:
    """What is random in some runs, one run a row: clean series, and where outliers are to go."""

    training: Floats
    test: Floats
    #: A mask for each percentage.
    training_outliers: dict[int, np.ndarray]
    test_outliers: np.ndarray


def draw(experiment: OutlierExperiment, size: int, runs: int, rng: np.random.Generator) -> Draws:
    """Series with `size` training observations. Every experiment draws the same clean ones."""
    series = local_linear_trend(runs, size + TEST_SIZE, rng)
    place = partial(outlier_positions, runs, size, rng=rng, rule=experiment.training_outlier_rule)
    in_training = {percent: place(percent) for percent in TRAINING_OUTLIER_PERCENTS}
    in_test = outlier_positions(runs, TEST_SIZE, experiment.test_outlier_percent, rng)
    if MORE_OUTLIERS in experiment.training_outlier_percents:
        in_training[MORE_OUTLIERS] = place(MORE_OUTLIERS)
    return Draws(series[:, :size], series[:, size:], in_training, in_test)


def error_scale(errors: Floats, robust: bool) -> Floats:
    """For each row of errors the root mean square S, or the tau scale of equation 11."""
    if not robust:
        return np.sqrt(np.mean(errors**2, axis=1))
    cut = smoothing.BOUND * np.median(np.abs(errors), axis=1, keepdims=True)
    losses = np.minimum(errors**2, cut**2)
    return np.sqrt(smoothing.tau_consistency(smoothing.BOUND) * losses.mean(axis=1))


def simulate_rates(experiment: OutlierExperiment, runs: int, seed: int) -> pd.DataFrame:
    """The mean and SD over the runs of each measure of `rates_by_run`."""
    tables = []
    for size in TRAINING_SIZES:
        task = partial(_run_chunk, experiment, size)
        chunks = in_chunks(
            task,
            runs,
            seed=seed,
            label=f"croux n={size}",
            chunk_size=_CHUNK,
            processes=experiment.continuous_search,
        )
        by_run = pd.concat(chunks)
        summary = pd.DataFrame({"mean": by_run.mean(), "sd": by_run.std()})
        names = ["measure", "method", "training_outliers", "outlier_size"]
        tables.append(summary.rename_axis(names).reset_index().assign(training_size=size))
    return pd.concat(tables, ignore_index=True).assign(reading=experiment.name, runs=runs)


@dataclass(frozen=True, eq=False)
class Rates:
    """By measure, method, training size, training outliers (%) and size of the test outliers."""

    mean: pd.Series
    se: pd.Series

    @classmethod
    def of(cls, simulated: pd.DataFrame) -> "Rates":
        """From a table of `simulate_rates`."""
        table = simulated.set_index(RATE_KEYS).sort_index()
        return cls(table["mean"], table["sd"] / np.sqrt(table["runs"]))

    def noise(self, *keys: tuple[str, str, int, int, int]) -> float:
        """The standard error of a difference. Shared series make the true one smaller."""
        return math.hypot(*(self.se[key] for key in keys))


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


def rates_by_run(experiment: OutlierExperiment, draws: Draws) -> pd.DataFrame:
    """A row for each run, and a column by measure, method, training outliers and test outlier.

    The paper's measures are `size`, `power` and `false_detection`. `scale` is the fitted S or tau,
    and `error_sd` what it should estimate: the root mean square of the errors on clean test data.
    After one isolated outlier, `next_alarm` is the chance of an alarm at the next observation, and
    `extra_alarms` the number of false alarms that the outlier adds.
    """
    test, outliers, rates = draws.test, draws.test_outliers, {}
    for method, percent in itertools.product(
        experiment.methods, experiment.training_outlier_percents
    ):
        added = experiment.training_outlier_size * draws.training_outliers[percent]
        charts = _TrainedCharts(experiment, method == "RHW", draws.training + added, test)
        errors = charts.errors(test)
        clean = charts.alarms(errors)
        rates["level_weight", method, percent, 0] = charts.weights[:, 0]
        rates["trend_weight", method, percent, 0] = charts.weights[:, 1]
        rates["scale", method, percent, 0] = charts.scale
        rates["size", method, percent, 0] = clean.mean(axis=1)
        rates["error_sd", method, percent, 0] = error_scale(errors, robust=False)
        after_outliers = sorted({MODERATE_OUTLIER, experiment.training_outlier_size})
        for outlier in after_outliers if percent else experiment.outlier_sizes:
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


def _run_chunk(
    experiment: OutlierExperiment, size: int, runs: int, rng: np.random.Generator
) -> pd.DataFrame:
    return rates_by_run(experiment, draw(experiment, size, runs, rng))


class _TrainedCharts:
    """A chart for each run, with its weights and the scale of its limits."""

    def __init__(
        self, experiment: OutlierExperiment, robust: bool, training: Floats, test: Floats
    ) -> None:
        self._experiment = experiment
        self._clips = robust and experiment.robust_forecasts
        self._truncates = self._clips and experiment.truncated_square
        self._training = training[:, STARTUP:]
        self._starts = np.array(
            [smoothing.start(values, 1, self._clips, 1.0) for values in training[:, :STARTUP]]
        )
        searched = np.hstack([training, test]) if experiment.search_whole_series else training
        self.weights = self._search(searched, by_tau=robust and experiment.robust_search)
        self.scale = error_scale(self._from_start(self._training, self.weights), robust)

    def errors(self, test: Floats) -> Floats:
        errors = self._from_start(np.hstack([self._training, test]), self.weights)
        return errors[:, -test.shape[1] :]

    def alarms(self, errors: Floats) -> np.ndarray:
        return np.abs(errors) > LIMIT * self.scale[:, None]

    def _from_start(self, values: Floats, weights: Floats) -> Floats:
        if self._truncates:
            return errors_with_truncated_square(values, weights, self._starts)
        values = np.ascontiguousarray(values)
        return values - forecast_each(values, weights, self._starts, self._clips, 1.0)

    def _search(self, series: Floats, by_tau: bool) -> Floats:
        grid, values = self._experiment.grid(), series[:, STARTUP:]
        cut = smoothing.BOUND if by_tau else np.inf
        if self._experiment.continuous_search:
            runs = zip(values, self._starts, strict=True)
            return np.array([continuous_weights(*run, self._clips, cut) for run in runs])
        if self._truncates:
            scales = [error_scale(self._from_start(values, one[None]), by_tau) for one in grid.T]
            return grid.T[np.argmin(scales, axis=0)]
        return fit_each(series, STARTUP, grid, self._clips, cut, 1.0)[0]
