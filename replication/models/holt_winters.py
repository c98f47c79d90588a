"""Standard and robust Holt-Winters (Croux, Gelper and Mahieu), with an optional season."""

import itertools
import math
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from replication.checks import (
    Floats,
    as_series,
    as_training,
    check_count,
    check_number,
    check_scale,
)
from replication.models import smoothing
from replication.models.base import Forecasts, Model, count_present
from replication.models.yule_walker import is_stationary
from replication.shifts import MeanPath, filtered_step

_WEIGHTS = ("level_weight", "trend_weight", "season_weight")
_STEPS = tuple(tenths / 10 for tenths in range(1, 10))
#: Up to this period some of those weights give a stable forecast, and a little beyond it none do.
LONGEST_PERIOD = 52
_LEAST_ERRORS = 5
_FORECASTS_AT_ONCE = 4_000_000
# The first entry of a state: still collecting start-up values, or else the length of the gap
# that the series is in. The values, or the smoother's memory, follow.
_STARTING = -1.0


@lru_cache
def weight_grid(*fixed: float | None) -> Floats:
    """Every combination of the three weights, one a column; None searches 0.1, 0.2, ..., 0.9."""
    choices = [_STEPS if weight is None else (weight,) for weight in fixed]
    return np.array(list(itertools.product(*choices)), dtype=float).T.copy()


@dataclass(frozen=True, kw_only=True)
class HoltWinters(Model):
    """Exponential smoothing of a level, a trend and, if `period` is over 1, an additive season.

    With the error e = y - (level + trend + season), each point updates::

        level  += trend + level_weight * e
        trend  += trend_weight * level_weight * e
        season += season_weight * (1 - level_weight) * e

    This is equation 2 of Croux et al. (their lambda_1 and lambda_2), and the recursion of R's
    `HoltWinters`. A least-squares line through the first `startup` values starts it; they get
    no forecast.

    Args:
        level_weight, trend_weight, season_weight: Each from 0 to 1.
        period: The length of a season, in points; 1 for none.
        startup: By default 10 values or two seasonal cycles, whichever is more.
        fixed: The names of the weights that `fit` was given, and `refit` therefore keeps.
        sigma: The SD of e, in the units of the series.
        training_size, state: Set by `fit` and `forecast`; see `Model`.

    Examples:
        >>> import replication as spc
        >>> round(spc.HoltWinters.fit(spc.example("co2"), period=12).sigma, 2)
        0.31

    References:
        Croux, C., Gelper, S. and Mahieu, K. (2010). *Robust control charts for time series data*.
        KU Leuven.
    """

    level_weight: float
    trend_weight: float
    season_weight: float = 0.0
    period: int = 1
    startup: int | None = field(default=None, repr=False)
    fixed: tuple[str, ...] = field(default=(), repr=False)

    _ROBUST: ClassVar[bool] = False
    _STARTUP_CYCLES: ClassVar[int] = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in _WEIGHTS:
            check_number(name, getattr(self, name), 0, 1)
        check_count("period", self.period, 1)
        if self.startup is not None:
            check_count("startup", self.startup, 2 * self.period)
        if self.period == 1 and self.season_weight:
            raise ValueError("season_weight needs a season; give its length as `period`")

    @classmethod
    def fit(
        cls,
        train: ArrayLike,
        *,
        period: int = 1,
        startup: int | None = None,
        level_weight: float | None = None,
        trend_weight: float | None = None,
        season_weight: float | None = None,
    ) -> Self:
        """Choose each weight that is not given from 0.1, 0.2, ..., 0.9, for the least `sigma`.

        `sigma` is the scale about zero of the training errors after the start-up: their root mean
        square, or for the robust model their tau scale (equations 4, 5, 9 and 11).

        Args:
            train: The training series, oldest first, with NaN for a missing value.
            period: The length of a season, in points; 1 for none.
            startup: How many first values start the forecast.
            level_weight, trend_weight, season_weight: Give one to fix it.

        Returns:
            A new model, ready to forecast the point after `train`.
        """
        given = dict(zip(_WEIGHTS, (level_weight, trend_weight, season_weight), strict=True))
        fixed = tuple(name for name, weight in given.items() if weight is not None)
        settings: dict[str, Any] = {name: weight or 0.0 for name, weight in given.items()}
        draft = cls(sigma=1.0, period=period, startup=startup, fixed=fixed, **settings)
        series = as_training(train, draft._startup_size + _LEAST_ERRORS)
        grid = weight_grid(level_weight, trend_weight, 0.0 if period == 1 else season_weight)
        weights, sigma = draft._search(series, grid)
        settings = dict(zip(_WEIGHTS, weights.tolist(), strict=True))
        size = count_present(series)
        return replace(draft, sigma=sigma, training_size=size, **settings)._forecast(series).model

    def refit(self, train: ArrayLike) -> Self:
        weights = {name: getattr(self, name) for name in self.fixed}
        return type(self).fit(train, period=self.period, startup=self.startup, **weights)

    def starting_from(self, *, level: float, trend: float, season: ArrayLike = (0.0,)) -> Self:
        """Give the start values, in place of a start-up period.

        Args:
            level, trend: At the point before the next one.
            season: One term for each point of the period, beginning with the next point's.

        Returns:
            A model with the same parameters and this memory.
        """
        terms = as_series(season, "season")
        if terms.size != self.period or np.isnan(terms).any():
            raise ValueError(f"season must hold {self.period} numbers, one for each of the period")
        memory = check_number("level", level), check_number("trend", trend), self.sigma
        return replace(self, state=(0.0, *memory, *terms.tolist()))

    def shift_response(self, size: float) -> MeanPath:
        return filtered_step(size, *self._arima())

    def simulate(self, size: int, seed: int | np.random.Generator) -> Floats:
        from scipy.signal import lfilter

        ar, ma = self._arima()
        errors = np.random.default_rng(seed).normal(0, self.sigma, check_count("size", size))
        return lfilter(np.r_[1.0, ma], np.r_[1.0, np.negative(ar)], errors)

    @property
    def _startup_size(self) -> int:
        return self.startup or max(10, self._STARTUP_CYCLES * self.period)

    def _startup_end(self, values: Floats) -> int | None:
        """How many points the start-up takes: it waits for enough values, and two of a season."""
        size = self._startup_size
        if values.size >= size and not np.isnan(values[:size]).any():
            return size
        present = np.flatnonzero(~np.isnan(values))
        by_season = [present[present % self.period == season] for season in range(self.period)]
        if present.size < size or min(map(len, by_season)) < 2:
            return None
        return int(max(present[size - 1], *(seen[1] for seen in by_season))) + 1

    def _search(self, series: Floats, grid: Floats) -> tuple[Floats, float]:
        end = self._startup_end(series)
        if end is None or count_present(series[end:]) < _LEAST_ERRORS:
            raise ValueError(
                f"too few values follow the start-up, which needs two in each of {self.period} "
                "seasons; train on more data, or check the period"
            )
        typical, bound, consistency = self._scale_rule(series)
        memory = smoothing.start(series[:end], self.period, self._ROBUST, typical)
        rest = series[end:]
        block = max(1, _FORECASTS_AT_ONCE // rest.size)
        losses = np.empty(grid.shape[1])
        for first in range(0, losses.size, block):
            weights = grid[:, first : first + block].copy()
            forecasts, _ = smoothing.smooth(rest, weights, memory, self._ROBUST, typical)
            losses[first : first + block] = smoothing.mean_losses(rest, forecasts, bound)
        # Some seasonal weights are unstable, and overflow on a long series.
        losses[np.isnan(losses)] = np.inf
        best = losses.argmin()
        while self.period > 1 and losses.size > 1 and not _stable(self.period, *grid[:, best]):
            if losses[best] == np.inf:
                raise ValueError(
                    "no weights give a stable forecast; fix fewer of them, or for a period over "
                    f"{LONGEST_PERIOD} give a trend_weight far below 0.1 or use the model auto"
                )
            losses[best] = np.inf
            best = losses.argmin()
        why = "the forecasts fit half or more of the training values exactly"
        return grid[:, best], check_scale(math.sqrt(consistency * losses[best]), series, why)

    def _scale_rule(self, series: Floats) -> tuple[float, float, float]:
        """The size of a typical error, the cut in medians, and the factor from loss to variance."""
        return 1.0, math.inf, 1.0

    def _forecast(self, values: Floats) -> Forecasts[Self]:
        gap, *remembered = self.state or (_STARTING,)
        memory, skipped = np.array(remembered, dtype=float), 0
        mean, sd = np.full(values.size, np.nan), np.full(values.size, np.nan)
        if gap == _STARTING:
            seen = np.concatenate([memory, values])
            end = self._startup_end(seen)
            if end is None:
                return Forecasts(values, mean, sd, replace(self, state=(gap, *seen.tolist())))
            gap, skipped = 0.0, end - memory.size
            memory = smoothing.start(seen[:end], self.period, self._ROBUST, self.sigma)
        if memory.size != 3 + self.period:
            raise ValueError("the model's state belongs to another period; rewind() it")
        if np.isnan(memory).any() or not gap >= 0:
            raise ValueError("the model's state is not one that it could have reached; rewind() it")

        rest = values[skipped:]
        weights = np.array([[getattr(self, name)] for name in _WEIGHTS], dtype=float)
        forecasts, memory = smoothing.smooth(rest, weights, memory, self._ROBUST, self.sigma)
        mean[skipped:], sd[skipped:] = forecasts[:, 0], self.sigma
        missing = np.isnan(rest)
        if gap or missing.any():
            gaps = _gap_lengths(missing, int(gap))
            # A forecast over a gap also misses what the unseen errors did to the memory.
            growth = np.cumsum(_effects(gaps.max() + 1, self.period, *weights[:, 0]) ** 2)
            sd[skipped:] *= np.sqrt(growth[gaps[:-1]])
            gap = float(gaps[-1])
        return Forecasts(values, mean, sd, replace(self, state=(gap, *memory.tolist())))

    def _arima(self) -> tuple[list[float], list[float]]:
        return _arima(self.period, self.level_weight, self.trend_weight, self.season_weight)


@dataclass(frozen=True, kw_only=True)
class RobustHoltWinters(HoltWinters):
    """Holt-Winters that outliers cannot drag along (Croux et al., Section 3).

    Each error is clipped at twice a local scale before it updates the forecast (equations 6 to
    8); the chart still sees it in full. The start-up line is a repeated median, by default over
    10 values or three seasonal cycles, and `sigma` is a tau scale. `shift_response` and `simulate`
    leave the clipping out: after a step of more than about two SDs the errors stay large for
    longer than `shift_response` says.

    Args:
        level_weight, trend_weight, season_weight, period, startup, fixed: As in `HoltWinters`.
        sigma, training_size, state: See `Model`.

    Examples:
        >>> import replication as spc
        >>> co2 = spc.example("co2")
        >>> co2.iloc[100] += 30  # one wild reading
        >>> kinds = spc.HoltWinters, spc.RobustHoltWinters
        >>> [round(kind.fit(co2, period=12).sigma, 1) for kind in kinds]
        [1.6, 0.3]

    References:
        Croux, C., Gelper, S. and Mahieu, K. (2010). *Robust control charts for time series data*.
        KU Leuven.
    """

    _ROBUST: ClassVar[bool] = True
    _STARTUP_CYCLES: ClassVar[int] = 3

    def frozen(self) -> HoltWinters:
        return HoltWinters(**{one.name: getattr(self, one.name) for one in fields(self)})

    def _scale_rule(self, series: Floats) -> tuple[float, float, float]:
        present = series[~np.isnan(series)]
        middle = present.size // 2
        commonest = np.partition(present, middle)[middle]
        ties = np.count_nonzero(present == commonest)
        if ties > middle:
            why = f"{ties} of {present.size} training values equal {commonest:g}"
            check_scale(0.0, series, f"{why}, and a robust scale ignores the rest")
        bends = np.abs(present[2:] - 2 * present[1:-1] + present[:-2])
        typical = float(np.partition(bends, middle)[middle]) or float(bends.mean())
        check_scale(typical, series, "most training values lie on a straight line")
        return typical, smoothing.BOUND, smoothing.tau_consistency(smoothing.BOUND)


def _gap_lengths(missing: np.ndarray, before: int) -> np.ndarray:
    """How many values in a row are missing just before each point, and before the next."""
    positions = np.arange(missing.size)
    last_seen = np.maximum.accumulate(np.where(missing, -1 - before, positions))
    return np.r_[before, positions - last_seen]


def _effects(count: int, period: int, level: float, trend: float, season: float) -> Floats:
    """What a unit error adds to the series 0, 1, ... steps later."""
    lags = np.arange(count)
    effects = level * (1 + trend * lags) + season * (1 - level) * (lags % period == 0)
    effects[0] = 1.0
    return effects


def _arima(period: int, *weights: float) -> tuple[list[float], list[float]]:
    """The ARIMA process that these weights forecast best; it is differenced at 1 and `period`."""
    differences = np.convolve([1.0, -1.0], np.r_[1.0, np.zeros(period - 1), -1.0])
    ma = np.convolve(differences, _effects(period + 2, period, *weights))[1 : period + 2]
    return (-differences[1:]).tolist(), ma.tolist()


@lru_cache(maxsize=4096)
def _stable(period: int, *weights: float) -> bool:
    """Whether old errors fade from the forecast: the Schur-Cohn test of the moving average."""
    return bool(is_stationary(np.negative(_arima(period, *weights)[1]), bound=1.0))
