"""The self-starting forecaster as a `Model`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from replication.automatic import _kernels as kernels
from replication.automatic import candidates, persistence, shape
from replication.automatic.start import first_look
from replication.checks import Floats, as_series, as_training, check_count, check_number
from replication.models.base import Forecasts, Integers, M_co, Model
from replication.shifts import MeanPath
from replication.support.repeats import repeat_counts
from replication.support.season import waves

FEWEST_TO_TRAIN = 10
# The slowest feature has forgotten a step after so many points.
_RESPONSE_STEPS = 500
# The variance of the level before the first value, in error variances.
_UNKNOWN = 1e4
# A gap is bridged by at most so many missing values, after which little is remembered.
_LONGEST_GAP = 500
_FARTHEST = 1e18


@dataclass(frozen=True, eq=False)
class ScoredForecasts(Forecasts[M_co]):
    """Forecasts whose standardized errors are normal scores, and not just `errors / sd`."""

    scores: Floats
    #: The place in time of each value, for `SelfStarting.forecast_at`.
    places: Integers

    @property
    def standardized(self) -> Floats:
        """The normal deviate with the same tail area as each error has under its forecast."""
        return self.scores


class _Memory(NamedTuple):
    """Views of the parts of a state."""

    flat: Floats
    core: np.ndarray
    #: The last reading, and how many times running it has repeated; -1 before the first.
    repeat: Floats
    shape: Floats
    persistence: Floats
    covariance: Floats
    loadings: Floats
    echoes: Floats


@dataclass(frozen=True, kw_only=True)
class SelfStarting(Model):
    """An average of small regressions that goes on learning, and allows for what it does not know.

    Nineteen regressions on the recent past stand for steady, correlated, wandering and trending
    series, each with the season if there is one. They are weighted by how well they have forecast.
    `forecast` gives, for every point:

    - `mean` and `errors`, in the units of the series;
    - `sd`, the predictive SD, which includes the doubt about coefficients and candidates;
    - `standardized`, the normal score of the error. It also allows for the doubt about `sigma` and
      for the learnt shape of the errors, so it is N(0, 1) in control, and is not `errors / sd`. It
      is NaN for a held reading, one that repeats the last more often than rounding explains.

    A point is learnt from up to eight points later. By then a spike has been set aside, and a clear
    step has moved the level without touching the rest. So the errors after a large upset do not
    follow `shift_response`. Those of `fixed()` do.

    Build one with `fit`; it has no known-parameter form. See docs/default-chart.md.

    Example:
        >>> import replication as spc
        >>> flow = spc.example("nile")
        >>> model = SelfStarting.fit(flow.iloc[:25])
        >>> model.period
        1
        >>> bool(model.forecast(flow.iloc[25:]).standardized[3] < -1.5)  # 1899
        True

    Reference:
        Hawkins (1987), Self-starting CUSUM charts for location and scale, The Statistician 36.
    """

    #: The length of the season; 1 for none.
    period: int = 1
    #: False for the copy that `fixed` makes.
    learning: bool = field(default=True, repr=False)
    #: The multiples of the season's frequency that shape it.
    harmonics: tuple[int, ...] = field(default=(), repr=False)
    #: Learning works on (value - origin - slope t - profile[t mod period]) / unit, with t from 0.
    profile: tuple[float, ...] = field(default=(0.0,), repr=False)
    origin: float = field(default=0.0, repr=False)
    slope: float = field(default=0.0, repr=False)
    unit: float = field(default=1.0, repr=False)
    #: The step to which readings are rounded, if that shows; otherwise 0.
    resolution: float = field(default=0.0, repr=False)
    #: A value that repeats more times running than this is held, and is no new reading.
    longest_repeat: int = field(default=2, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.state:
            raise ValueError("this model has no known parameters; use SelfStarting.fit(train)")
        if len(self.profile) != check_count("period", self.period, 1):
            raise ValueError("the season's profile belongs to another period; fit again")
        check_number("unit", self.unit, 0, ends="()")
        check_count("longest_repeat", self.longest_repeat)

    @classmethod
    def fit(
        cls,
        train: ArrayLike,
        *,
        period: int | None = None,
        likely_periods: Sequence[int] = (),
        places: Integers | None = None,
    ) -> Self:
        """Learn from a training series, which may have missing values, outliers and ties.

        Args:
            train: At least ten values.
            period: The length of the season, or 1 for none. By default one is looked for, which
                needs two and a half cycles.
            likely_periods: Periods that need less evidence, such as 12 for monthly readings.
            places: As in `forecast_at`, from 0 up. By default the values are evenly spaced.
        """
        series = as_training(train, FEWEST_TO_TRAIN)
        size = int(np.count_nonzero(~np.isnan(series)))
        if period is not None and check_count("period", period, 1) > 1 and size < period + 10:
            raise ValueError(
                f"the training series has {size} values and a period of {period} needs at least "
                f"{period + 10}; train on more data"
            )
        places = np.arange(series.size) if places is None else places
        spaced = np.full(places.max() + 1, np.nan)
        present = ~np.isnan(series)
        spaced[places[present]] = series[present]
        settings, spikes = first_look(as_training(spaced, 3), period, likely_periods)
        memory = _unpack(None, settings["period"], settings["harmonics"])
        core = memory.core[0]
        core["weights"], core["rules"] = candidates.TABLE[0]["prior"], kernels.SPREAD_PRIOR
        core["replay"] = -_FARTHEST
        core["count"] = core["trackers"] = core["overall"] = 1.0
        memory.shape[:] = shape.fresh_state()
        memory.persistence[:] = persistence.fresh_state()
        memory.covariance[:] = np.eye(len(memory.covariance))
        _forget_series(memory, 0.0)
        state = tuple(memory.flat.tolist())
        model = cls(sigma=settings["unit"], training_size=size, state=state, **settings)
        return model.forecast_at(np.where(spikes[places], np.nan, series), places).model

    def forecast_at(self, values: ArrayLike, places: Integers) -> ScoredForecasts[Self]:
        """Forecast values that need not be evenly spaced.

        Args:
            values: Oldest first.
            places: The whole number of steps from the first training point to each value. Places
                that are skipped count as missing values. One may recur, as when clocks go back.

        Returns:
            What `forecast` does.
        """
        series = as_series(values)
        if np.shape(places) != series.shape:
            raise ValueError(f"give a place for each of the {series.size} values")
        # Each value ends a stretch of rows, of which the others are its gap.
        lengths = np.diff(places, prepend=self.next_place - 1).clip(1, _LONGEST_GAP + 1)
        rows = lengths.cumsum() - 1
        padded = np.full(lengths.sum(), np.nan)
        padded[rows] = series
        times = np.repeat(places - rows, lengths) + np.arange(padded.size)
        mode = kernels.LEARN if self.learning else kernels.FIXED
        (mean, sd, scores, learnt, sizes), memory, work = self._run(padded, times, mode)
        scores = shape.normal_scores(scores, learnt, memory.shape)
        persistence.decorrelate(scores, memory.persistence, bool(self.learning))
        scores = shape.with_gross_errors(scores, sizes)
        sigma = self.unit * math.sqrt(work["variance"])
        advanced = replace(self, sigma=sigma, state=tuple(memory.flat.tolist()))
        return ScoredForecasts(series, mean[rows], sd[rows], advanced, scores[rows], places)

    @property
    def next_place(self) -> int:
        """The place in time that follows the last value's."""
        return int(self.state[0])  # the kernel's clock

    def refit(self, train: ArrayLike) -> Self:
        return type(self).fit(train, period=self.period)

    def rewind(self) -> Self:
        """What has been learnt, ready for the first point of the same series again.

        It sets spikes aside and follows steps as before, and learns only from points that are new.
        """
        memory = self._memory()
        core = memory.core[0]
        core["replay"] = max(core["replay"], core["times"][0] if core["waiting"] else core["clock"])
        _forget_series(memory, _UNKNOWN)
        return replace(self, state=tuple(memory.flat.tolist()))

    def fixed(self) -> Self:
        """A copy that learns no more, sets nothing aside and follows no step: a linear filter.

        Away from gaps, a step adds `shift_response` to its errors, and a spike the differences of
        that. To size an upset, take the model from before it, and forecast on with this copy.
        """
        return replace(self, learning=False)

    def shift_response(self, size: float) -> MeanPath:
        """The mean of the errors after a step, at the coefficients learnt so far."""
        check_number("size", size)
        coefficients = self._run(np.empty(0), np.arange(0), kernels.FIXED)[2]["coefficients"]
        echo = _features_after_step() @ coefficients[: candidates.DYNAMIC]
        return MeanPath(size * np.r_[1.0, -echo], -size * float(coefficients[candidates.LEVEL]))

    def simulate(self, size: int, seed: int | np.random.Generator) -> Floats:
        errors = np.random.default_rng(seed).standard_normal(check_count("size", size))
        memory = self._memory()
        _forget_series(memory, 0.0)
        start = replace(self, state=tuple(memory.flat.tolist()))
        return start._run(errors, np.arange(size), kernels.SIMULATE)[0][kernels.MEAN]

    def in_words(self) -> str:
        """What the series has been like so far, as a phrase."""
        memory = self._memory()
        core, support = memory.core[0], dict[str, float]()
        for candidate, weight in zip(candidates.CANDIDATES, core["weights"], strict=True):
            support[candidate.family] = support.get(candidate.family, 0.0) + weight
        family = max(support, key=support.__getitem__)
        if self.slope and family != candidates.BENDING:
            wanders = family in (candidates.WANDERING, candidates.DRIFTING)
            family = candidates.DRIFTING if wanders else candidates.TRENDING
        parts = [f"a season of {self.period} points"] * (self.period > 1)
        parts += ["a spread that changes"] * self.spread_changes
        parts += ["readings that are held between changes"] * (self.longest_repeat == 0)
        errors = f"{shape.describe(memory.shape)} errors of SD {self.sigma:.4g}"
        return f"{family}, with {', '.join(parts)}{' and ' * bool(parts)}{errors}"

    @property
    def spread_changes(self) -> bool:
        """Whether the error SD has varied so much that the forecasts follow its recent size."""
        return bool(self._memory().core[0]["rules"][0] < 0.05)

    def _memory(self) -> _Memory:
        return _unpack(self.state, self.period, self.harmonics)

    def _forecast(self, values: Floats) -> Forecasts[Self]:
        return self.forecast_at(values, self.next_place + np.arange(values.size))

    def _run(self, values: Floats, time: Integers, mode: int) -> tuple[Floats, _Memory, np.void]:
        """The kernel's output, with means and SDs in the series' units; the new state; its work."""
        memory, work = self._memory(), np.zeros(1, kernels.WORK)
        baseline = self.origin + self.slope * time + np.array(self.profile)[time % self.period]
        last, count = memory.repeat
        counts = repeat_counts(values, last if count >= 0 else math.nan, int(count))
        if (present := np.flatnonzero(~np.isnan(values))).size:
            memory.repeat[:] = values[present[-1]], counts[present[-1]]
        if mode != kernels.SIMULATE:
            # Beyond this a value is as gross as can be, and its powers would overflow.
            reach = 1e30 * self.unit
            values = (values - baseline).clip(-reach, reach) / self.unit
        table = waves(self.period, self.harmonics)
        season = (
            table,
            memory.covariance,
            memory.loadings,
            memory.echoes,
            np.empty(table.shape[1]),
        )
        floor = max((self.resolution / self.unit) ** 2 / 12, 1e-8)
        out, held = np.full((5, values.size), np.nan), counts > self.longest_repeat
        kernels.run(
            memory.core, work, candidates.TABLE, season, values, 1.0 * time, held, mode, floor, out
        )
        out[kernels.MEAN] = baseline + self.unit * out[kernels.MEAN]
        out[kernels.SD] *= self.unit
        return out, memory, work[0]


def _unpack(state: Sequence[float] | None, period: int, harmonics: Sequence[int]) -> _Memory:
    """A copy of a state, or zeros for None."""
    width = sum(1 + (2 * order < period) for order in harmonics)
    columns = candidates.FEATURES + 1
    plain = [kernels.STATE.itemsize // 8, 2, shape.STATE_SIZE, persistence.STATE_SIZE]
    ends = np.cumsum([*plain, width**2, width * columns, period])
    flat = np.zeros(ends[-1]) if state is None else np.array(state, dtype=float)
    if flat.shape != (ends[-1],):
        raise ValueError("the model's state belongs to another model; fit again")
    core, repeat, shapes, lagged, covariance, loadings, echoes = np.split(flat, ends[:-1])
    core = core.view(kernels.STATE)
    # The kernel indexes by these.
    clock, waiting, times = core[0]["clock"], core[0]["waiting"], core[0]["times"]
    if not (0 <= waiting <= kernels.LONGEST_DELAY and np.abs([*times, clock]).max() < _FARTHEST):
        raise ValueError("the model's state is not one that it could have reached; fit again")
    covariance, loadings = covariance.reshape(width, width), loadings.reshape(width, columns)
    return _Memory(flat, core, repeat, shapes, lagged, covariance, loadings, echoes)


def _forget_series(memory: _Memory, doubt: float) -> None:
    """Go back to the start, with this variance of the level, and keep what is learnt."""
    core = memory.core[0]
    for name in ("clock", "offset", "wariness", "doubt", "waiting", "times", "head", "tail"):
        core[name] = 0.0
    for name in ("head", "tail"):
        core[name][1 + candidates.LEVEL, candidates.LEVEL] = doubt
    memory.repeat[:] = 0.0, -1
    memory.echoes[:] = memory.persistence[-1] = 0.0


@cache
def _features_after_step() -> Floats:
    rows = [candidates.GAIN]
    for _ in range(_RESPONSE_STEPS):
        rows.append(candidates.TRANSITION @ rows[-1])
    return np.array(rows)
