"""Look back over a series: find its upsets, and take them out so that a model fits around them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from replication.automatic.start import first_look
from replication.checks import Floats, as_training
from replication.events.event import STEP, Event
from replication.events.search import FEWEST_TO_SEARCH, search
from replication.events.stuck import rows_of, stuck_anywhere
from replication.models.base import Integers
from replication.support.repeats import repeat_counts
from replication.support.time_axis import spaced

# Readings that differ by less than this share of their size are equal but for rounding.
_ROUNDING = 1e-13


class Screening(NamedTuple):
    events: list[Event]
    #: The series at its last level, with spikes and stuck readings missing.
    cleaned: Floats
    #: What was taken off each reading to bring it to that level.
    offsets: Floats
    #: The length of the season that was found last, 1 for none; and whether that was in `cleaned`.
    period: int = 1
    settled: bool = False


def screen(
    values: Floats, places: Integers, period: int | None, likely: Sequence[int], rate: float
) -> Screening:
    """Find stuck runs, spikes and steps; the last two falsely at `rate` for each reading.

    `places`, `period` and `likely` are as in `SelfStarting.fit`.
    """
    stuck = stuck_anywhere(values)[0]
    readings = np.where(rows_of(stuck, values.size), np.nan, values)
    screening = Screening(stuck, readings, np.zeros(values.size))
    season: tuple[float, ...] = ()
    # An upset can hide or bend a season, so the season is found again without the upsets.
    for _ in range(2):
        try:
            sample = as_training(spaced(screening.cleaned, places), FEWEST_TO_SEARCH)
            look = first_look(sample, period, likely)[0]
        except ValueError:  # too few values, or no noise against which to judge them
            break
        if look["profile"] == season:
            return screening._replace(settled=True)
        season = look["profile"]
        held = repeat_counts(readings) > look["longest_repeat"]
        present, floor = ~np.isnan(readings), look["resolution"] ** 2 / 6
        if held.any() and np.count_nonzero(present & ~held) < 2 * FEWEST_TO_SEARCH:
            # Too few changes to search alone, so every row counts, and a usual change is noise.
            changes = np.abs(np.diff(readings[present]))
            changes = changes[changes > 0]
            # One or two changes are the upset itself.
            held[:], floor = False, np.median(changes) ** 2 / 2 if changes.size > 2 else 0.0
        rows = np.flatnonzero(present & ~held)
        # Time stands still while a reading is held, as it does for the model.
        times = (places - held.cumsum())[rows]
        level = readings[rows] - np.array(season)[places[rows] % len(season)]
        found = search(level, times, rate, floor)
        cleaned, offsets = _without(readings, found, np.r_[rows, values.size])
        events = sorted(stuck + [one.at(rows) for one in found])
        left = cleaned[~np.isnan(cleaned)]
        if left.size < FEWEST_TO_SEARCH or np.ptp(left) <= _ROUNDING * np.abs(left).max():
            # Nothing would be left to fit, so the upsets are reported and stay in.
            return Screening(events, readings, np.zeros(values.size), len(season))
        screening = Screening(events, cleaned, offsets, len(season))
        if not found:
            return screening._replace(settled=True)
    return screening


def _without(readings: Floats, events: list[Event], rows: np.ndarray) -> tuple[Floats, Floats]:
    cleaned, steps = readings.copy(), np.zeros(readings.size + 1)
    for event in events:
        if event.kind == STEP:
            steps[rows[event.start]] += event.size
        else:
            cleaned[rows[event.start] : rows[event.end + 1]] = np.nan
    offsets = -steps[::-1].cumsum()[::-1][1:]
    return cleaned - offsets, offsets
