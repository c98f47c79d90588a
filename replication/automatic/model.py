"""The self-starting forecaster as a `Model`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from replication.automatic import _kernels as kernels
from replication.automatic import candidates, persistence, shape
from replication.automatic.advice import CHANGING_SPREAD, GROWING_SPREAD, logarithms_fit_better
from replication.automatic.guarantee import stand_in_scores
from replication.automatic.memory import Memory, from_parts, to_parts
from replication.automatic.start import first_look
from replication.checks import Floats, as_series, as_training, check_count, check_number
from replication.models.base import Forecasts, Integers, Model, count_present
from replication.models.selection import choose_model
from replication.shifts import MeanPath
from replication.support.json_values import FloatOrNaN
from replication.support.repeats import repeat_counts
from replication.support.season import waves
from replication.support.time_axis import spaced

FEWEST_TO_TRAIN = 10
# The slowest feature has forgotten a step after this many points.
_RESPONSE_STEPS = 500
# The variance of the level before the first value, in error variances.
_UNKNOWN = 1e4
# A gap is bridged by at most this many missing values, after which little is remembered.
_LONGEST_GAP = 500
# The spread is said to change once the steady rule has less than this posterior probability.
_STEADY_SPREAD_REJECTED = 0.05
# The settings of the plain models, and how many training values are kept from which to fit one.
_PLAIN_SETTINGS = {
    *("mean", "coefficients", "fixed_order", "lam", "intercept", "slope", "phi"),
    *("level_weight", "trend_weight", "season_weight", "startup", "fixed"),
}
_MOST_KEPT = 20_000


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
    follow `shift_response`. Those of `frozen()` do.

    `mean`, `coefficients`, `lam`, `slope` and the other settings of a plain model are those of the
    one that `model="bic"` fits to the training series. They describe it, and make no forecast.

    Build one with `fit`; it has no known-parameter form. See docs/methods.md.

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

    state: tuple[float, ...] = field(
        default=(), repr=False, metadata={"to_json": to_parts, "from_json": from_parts}
    )
    #: The length of the season; 1 for none.
    period: int = 1
    #: False for the copy that `frozen` makes.
    learning: bool = field(default=True, repr=False)
    #: The multiples of the season's frequency that shape it.
    harmonics: tuple[int, ...] = field(default=(), repr=False)
    #: Learning works on (value - origin - start_slope t - profile[t mod period]) / unit, t from 0.
    profile: tuple[float, ...] = field(default=(0.0,), repr=False)
    origin: float = field(default=0.0, repr=False)
    start_slope: float = field(default=0.0, repr=False)
    unit: float = field(default=1.0, repr=False)
    #: The step to which readings are rounded, if that shows; otherwise 0.
    resolution: float = field(default=0.0, repr=False)
    #: A value that repeats more times running than this is held, and is no new reading.
    longest_repeat: int = field(default=2, repr=False)
    #: What `fit` was given, for the plain model.
    training_values: tuple[FloatOrNaN, ...] = field(default=(), repr=False, compare=False)
    given_period: int | None = field(default=None, repr=False, compare=False)

    learns: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.state:
            raise ValueError("this model has no known parameters; use SelfStarting.fit(train)")
        if len(self.profile) != check_count("period", self.period, 1):
            raise ValueError("the season's profile belongs to another period; fit again")
        check_number("unit", self.unit, 0, ends="()")
        check_number("resolution", self.resolution, 0)
        check_count("longest_repeat", self.longest_repeat)

    def __getattr__(self, name: str) -> Any:
        if name not in _PLAIN_SETTINGS:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        try:
            plain = self._plain_model
        except ValueError as error:
            raise AttributeError(f"{name} is a setting of a plain model, but {error}") from None
        if not hasattr(plain, name):
            raise AttributeError(
                f"the plain model that fits the training series best is {plain!r}, which has no "
                f"{name}; give monitor the name of a model that has"
            )
        return getattr(plain, name)

    def derived_settings(self) -> dict[str, Any]:
        try:
            plain = self._plain_model
        except ValueError:
            return {}
        shown = [each.name for each in fields(plain) if each.repr]
        return {name: getattr(plain, name) for name in shown if name in _PLAIN_SETTINGS}

    @cached_property
    def _plain_model(self) -> Model:
        """Chosen only when it is asked for, as that takes longer than the chart does."""
        if not self.training_values:
            raise ValueError("this chart was saved without its training values; fit again")
        return choose_model(np.array(self.training_values), self.given_period)[0]

    @classmethod
    def fit(
        cls,
        train: ArrayLike,
        *,
        period: int | None = None,
        likely_periods: Sequence[int] = (),
        places: Integers | None = None,
        uncleaned: ArrayLike | None = None,
    ) -> Self:
        """Learn from a training series, which may have missing values, outliers and ties.

        Args:
            train: At least ten values.
            period: The length of the season, or 1 for none. By default one is looked for, which
                needs two and a half cycles.
            likely_periods: Periods that need less evidence, such as 12 for monthly readings.
            places: As in `forecast_at`, from 0 up. By default the values are evenly spaced.
            uncleaned: The series as it was recorded, if upsets have been taken out of `train`.
        """
        series = as_training(train, FEWEST_TO_TRAIN)
        size = count_present(series)
        if period is not None and check_count("period", period, 1) > 1 and size < period + 10:
            raise ValueError(
                f"the training series has {size} values and a period of {period} needs at least "
                f"{period + 10}; train on more data"
            )
        places = np.arange(series.size) if places is None else places
        settings, spikes = first_look(
            as_training(spaced(series, places), 3), period, likely_periods
        )
        recorded = series if uncleaned is None else as_series(uncleaned)
        model = cls(
            sigma=settings["unit"],
            training_size=size,
            state=Memory.fresh(settings["period"], settings["harmonics"]).state,
            training_values=tuple(recorded[:_MOST_KEPT].tolist()),
            given_period=period,
            **settings,
        )
        return model.forecast_at(np.where(spikes[places], np.nan, series), places).model

    def forecast_at(self, values: ArrayLike, places: Integers) -> Forecasts[Self]:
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
        scores = shape.normal_scores(scores, learnt, memory.core)
        persistence.decorrelate(scores, memory.core, bool(self.learning))
        scores = shape.with_gross_errors(scores, sizes)
        sigma = self.unit * math.sqrt(work["variance"])
        advanced = replace(self, sigma=sigma, state=memory.state)
        return Forecasts(series, mean[rows], sd[rows], advanced, scores[rows], places)

    @property
    def next_place(self) -> int:
        return int(self.state[0])  # the first part of the kernel's state

    def refit(self, train: ArrayLike) -> Self:
        return type(self).fit(train, period=self.period)

    def rewind(self) -> Self:
        """What has been learnt, ready for the first point of the same series again.

        It sets spikes aside and follows steps as before, and learns only from points that are new.
        """
        memory = self._memory()
        core = memory.core[0]
        unlearnt = core["waiting_places"][0] if core["waiting"] else core["next_place"]
        core["learnt_until"] = max(core["learnt_until"], unlearnt)
        memory.forget_series(_UNKNOWN)
        return replace(self, state=memory.state)

    def frozen(self) -> Self:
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
        memory.forget_series(0.0)
        start = replace(self, state=memory.state)
        return start._run(errors, np.arange(size), kernels.SIMULATE)[0][kernels.MEAN]

    def in_words(self) -> str:
        return f"{self._series_in_words()}; an average of models that goes on learning"

    def review(self, training: Forecasts[Model]) -> tuple[str, list[str]]:
        seen = self._series_in_words()
        reason = f"it averages many models and goes on learning; training showed {seen}"
        if logarithms_fit_better(training, partial(type(self).fit, period=self.period)):
            return reason, [GROWING_SPREAD]
        return reason, [CHANGING_SPREAD] if self.spread_changes else []

    def stand_in_scores(
        self, size: int, runs: int, length: int, rng: np.random.Generator
    ) -> Floats:
        return stand_in_scores(size, runs, length, rng)

    def _series_in_words(self) -> str:
        core, support = self._memory().core[0], dict[str, float]()
        for candidate, weight in zip(candidates.CANDIDATES, core["candidate_weights"], strict=True):
            support[candidate.family] = support.get(candidate.family, 0.0) + weight
        family = max(support, key=support.__getitem__)
        if self.start_slope and family != candidates.BENDING:
            wanders = family in (candidates.WANDERING, candidates.DRIFTING)
            family = candidates.DRIFTING if wanders else candidates.TRENDING
        traits = []
        if self.period > 1:
            traits.append(f"a season of {self.period} points")
        if self.spread_changes:
            traits.append("a spread that changes")
        if self.longest_repeat == 0:
            traits.append("readings that are held between changes")
        errors = f"{shape.describe(core['shape_weights'])} errors of SD {self.sigma:.4g}"
        if traits:
            return f"{family}, with {', '.join(traits)} and {errors}"
        return f"{family}, with {errors}"

    @property
    def spread_changes(self) -> bool:
        """Whether the error SD has varied so much that the forecasts follow its recent size."""
        return bool(self._memory().core[0]["spread_weights"][0] < _STEADY_SPREAD_REJECTED)

    def _memory(self) -> Memory:
        return Memory.of(self.state, self.period, self.harmonics)

    def _forecast(self, values: Floats) -> Forecasts[Self]:
        return self.forecast_at(values, self.next_place + np.arange(values.size))

    def _run(self, values: Floats, time: Integers, mode: int) -> tuple[Floats, Memory, np.void]:
        """The kernel's output, with means and SDs in the series' units; the new state; its work."""
        memory, work = self._memory(), np.zeros(1, kernels.WORK)
        baseline = (
            self.origin + self.start_slope * time + np.array(self.profile)[time % self.period]
        )
        core = memory.core[0]
        last, count = core["last_reading"], core["times_repeated"]
        counts = repeat_counts(values, last if count >= 0 else math.nan, int(count))
        if (present := np.flatnonzero(~np.isnan(values))).size:
            core["last_reading"], core["times_repeated"] = values[present[-1]], counts[present[-1]]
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
        kernels.run(memory.core, work, season, values, 1.0 * time, held, mode, floor, out)
        out[kernels.MEAN] = baseline + self.unit * out[kernels.MEAN]
        out[kernels.SD] *= self.unit
        return out, memory, work[0]


@cache
def _features_after_step() -> Floats:
    rows = [candidates.GAIN]
    for _ in range(_RESPONSE_STEPS):
        rows.append(candidates.TRANSITION @ rows[-1])
    return np.array(rows)
