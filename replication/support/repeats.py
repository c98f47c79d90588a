"""Runs of equal readings, which come from rounding, from a held value, or from a stuck sensor."""

import math

import numpy as np

from replication.checks import Floats

# A run that rounding makes less often than this is a held value. Taking one for held by mistake
# costs only a reading, so this is far less strict than the test for a stuck sensor.
_HELD_CHANCE = 1e-3


def repeat_counts(values: Floats, last: float = math.nan, count: int = 0) -> np.ndarray:
    """How many times running each value has repeated, after `last` had `count` times; 0 for NaN."""
    present = ~np.isnan(values)
    readings = np.r_[last, values[present]]
    places = np.arange(1, readings.size)
    starts = np.maximum.accumulate(np.where(readings[1:] != readings[:-1], places, -count))
    counts = np.zeros(values.size, dtype=int)
    counts[present] = places - starts
    return counts


def repeats_by_chance(ties: float, chance: float) -> int:
    """How many repeats running have at most this `chance`, if a share `ties` of readings repeat."""
    return math.ceil(math.log(chance) / math.log(ties))


def holding_and_rounding(readings: Floats) -> tuple[int, float]:
    """How many repeats running are still new readings; and the rounding, if it makes ties."""
    changes = np.abs(np.diff(readings))
    least = float(changes[changes > 0].min())
    ties, smallest = np.mean(changes == 0), np.mean((changes > 0) & (changes < 1.5 * least))
    # Rounding makes fewer ties than changes of one digit. More come from a value that is held.
    if ties > smallest + max(0.1, 1.5 / math.sqrt(changes.size)):
        rounded = smallest > 0.5 * (1 - ties)
        return 0, least if rounded else 0.0
    longest = repeats_by_chance(min(ties + 1 / changes.size, 0.9), _HELD_CHANCE)
    return longest, least if ties else 0.0
