"""What the forecaster takes from a first look at its training series, before it starts to learn."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from replication.checks import Floats, check_scale
from replication.support.repeats import holding_and_rounding, repeat_counts
from replication.support.robust import robust_sd, spikes
from replication.support.season import FEWEST_FOR_A_SEASON, LONGEST_LOOK, Season, find_season
from replication.support.time_axis import spaced

# The forecaster knows too little to recognise a spike among so many first values.
_NAIVE = 20


def first_look(
    series: Floats, period: int | None, likely: Sequence[int]
) -> tuple[dict[str, Any], np.ndarray]:
    """The model's settings, and which values are spikes that come too early for it to recognise."""
    longest_repeat, resolution = holding_and_rounding(series[~np.isnan(series)])
    first = int(np.argmax(~np.isnan(series)))
    repeated = repeat_counts(series) > longest_repeat
    length = max(LONGEST_LOOK, 3 * max([period or 1, *likely]))
    fresh = np.flatnonzero(~np.isnan(series) & ~repeated)[:length]
    sample = spaced(series[fresh] - series[first], fresh)

    season = Season()
    # The changes of a two-valued series only alternate, which leaves no noise to judge a season by.
    alternates = longest_repeat == 0 and np.unique(series[fresh]).size == 2
    if period != 1 and (period or (fresh.size >= FEWEST_FOR_A_SEASON and not alternates)):
        season = find_season(sample, period, likely)
    sample -= np.array(season.profile)[np.arange(sample.size) % season.period]

    spiked = spikes(sample)
    times = np.flatnonzero(~np.isnan(sample) & ~spiked)
    changes = np.diff(sample[times]) / np.diff(times)
    # A slope far beyond the noise is beyond the priors too, so it is taken off beforehand.
    slope = float(np.median(changes))
    slope *= abs(slope) > robust_sd(changes - slope, rounded=True) and changes.size > 5
    rest = sample[times] - slope * times
    unit = check_scale(_error_sd(rest), series, "the series follows a line or a season exactly")
    settings = {
        "period": season.period,
        "harmonics": season.harmonics,
        "profile": season.profile,
        "origin": float(series[first] + rest[:3].mean()),
        "start_slope": slope,
        "unit": unit,
        "resolution": resolution,
        "longest_repeat": longest_repeat,
    }
    early = np.zeros(series.size, dtype=bool)
    early[fresh[:_NAIVE]] = spiked[fresh[:_NAIVE]]
    return settings, early


def _error_sd(series: Floats) -> float:
    """A rough SD of the one-step errors."""
    of_changes = robust_sd(np.diff(series), rounded=True) if series.size > 1 else 0.0
    if series.size < _NAIVE:
        return of_changes / math.sqrt(2)
    design = np.column_stack([series[1:-1], series[:-2], series[2:]])
    design = design - design.mean(axis=0)
    errors = design[:, 2] - design[:, :2] @ np.linalg.lstsq(design[:, :2], design[:, 2])[0]
    return max(min(robust_sd(errors, rounded=True), of_changes), 1e-4 * of_changes)
