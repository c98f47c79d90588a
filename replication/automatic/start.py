"""What the forecaster takes from a first look at its training series, before it starts to learn."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from replication.automatic.season import Season, find_season, fit_profile
from replication.checks import Floats, check_scale

_LONGEST_LOOK = 5000
_FEWEST_FOR_A_SEASON = 16
# The forecaster knows too little to recognise a spike among so many first values.
_NAIVE = 20
_SPIKE_SDS = 6.0


def first_look(
    series: Floats, period: int | None, likely: Sequence[int]
) -> tuple[dict[str, Any], np.ndarray]:
    """The model's settings, and which values are spikes that come too early for it to recognise."""
    longest_repeat, resolution = _repeats(series[~np.isnan(series)])
    first = int(np.argmax(~np.isnan(series)))
    repeated = repeat_counts(series, math.nan, 0) > longest_repeat
    length = max(_LONGEST_LOOK, 3 * max([period or 1, *likely]))
    fresh = np.flatnonzero(~np.isnan(series) & ~repeated)[:length]
    sample = np.full(fresh[-1] + 1, np.nan)
    sample[fresh] = series[fresh] - series[first]

    season = Season()
    # The changes of a two-valued series only alternate, which leaves no noise to judge a season by.
    alternates = longest_repeat == 0 and np.unique(series[fresh]).size == 2
    if period != 1 and (period or (fresh.size >= _FEWEST_FOR_A_SEASON and not alternates)):
        # A spike can hide a season, and a sharp season looks like spikes, so both are tried.
        spikes = _spikes(sample)
        versions = [np.where(spikes, np.nan, sample), sample][: 1 + (spikes.sum() > 1)]
        season, source = max(
            ((find_season(version, period, likely), version) for version in versions),
            key=lambda found: found[0].gain,
        )
    profile = fit_profile(source, season) if season.harmonics else np.zeros(1)
    sample -= profile[np.arange(sample.size) % season.period]

    spikes = _spikes(sample)
    times = np.flatnonzero(~np.isnan(sample) & ~spikes)
    changes = np.diff(sample[times]) / np.diff(times)
    # A slope far beyond the noise is beyond the priors too, so it is taken off beforehand.
    slope = float(np.median(changes))
    slope *= abs(slope) > _typical(changes - slope) and changes.size > 5
    rest = sample[times] - slope * times
    unit = check_scale(_error_sd(rest), series, "the series follows a line or a season exactly")
    settings = {
        "period": season.period,
        "harmonics": season.harmonics,
        "profile": tuple(profile.tolist()),
        "origin": float(series[first] + rest[:3].mean()),
        "slope": slope,
        "unit": unit,
        "resolution": resolution,
        "longest_repeat": longest_repeat,
    }
    early = np.zeros(series.size, dtype=bool)
    early[fresh[:_NAIVE]] = spikes[fresh[:_NAIVE]]
    return settings, early


def repeat_counts(values: Floats, last: float, count: int) -> np.ndarray:
    """How many times running each value has repeated, after `last` had `count` times; 0 for NaN."""
    present = ~np.isnan(values)
    readings = np.r_[last, values[present]]
    places = np.arange(1, readings.size)
    starts = np.maximum.accumulate(np.where(readings[1:] != readings[:-1], places, -count))
    counts = np.zeros(values.size, dtype=int)
    counts[present] = places - starts
    return counts


def _repeats(readings: Floats) -> tuple[int, float]:
    """How many repeats running are still new readings; and the rounding, if it makes ties."""
    changes = np.abs(np.diff(readings))
    least = float(changes[changes > 0].min())
    ties, smallest = np.mean(changes == 0), np.mean((changes > 0) & (changes < 1.5 * least))
    # Rounding makes fewer ties than changes of one digit. More come from a value that is held.
    if ties > smallest + max(0.1, 1.5 / math.sqrt(changes.size)):
        return 0, least * (smallest > 0.5 * (1 - ties))
    chance = min(ties + 1 / changes.size, 0.9)
    return math.ceil(math.log(1e-3) / math.log(chance)), least * bool(ties)


def _typical(deviations: Floats) -> float:
    """A robust SD about zero, which ties do not bring to nothing."""
    sizes = np.abs(deviations)
    return float(np.quantile(sizes, 0.8) / 1.2816 or sizes.mean())


def _spikes(series: Floats) -> np.ndarray:
    """Which values are far from the median of their neighbours, beside the usual change."""
    present = ~np.isnan(series)
    readings, spikes = series[present], np.zeros(series.size, dtype=bool)
    if readings.size >= 8:
        changes = np.diff(readings)
        level = readings - np.median(changes) * np.arange(readings.size)
        medians = np.pad(np.median(sliding_window_view(level, 5), axis=1), 2, mode="edge")
        spikes[present] = np.abs(level - medians) > _SPIKE_SDS * _typical(np.diff(level)) / 1.2
    return spikes


def _error_sd(series: Floats) -> float:
    """A rough SD of the one-step errors."""
    if series.size < _NAIVE:
        return _typical(np.diff(series)) / math.sqrt(2) if series.size > 1 else 0.0
    design = np.column_stack([series[1:-1], series[:-2], series[2:]])
    design = design - design.mean(axis=0)
    errors = design[:, 2] - design[:, :2] @ np.linalg.lstsq(design[:, :2], design[:, 2])[0]
    return max(min(_typical(errors), _typical(np.diff(series))), 1e-4 * _typical(np.diff(series)))
