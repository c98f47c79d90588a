"""An SD that outliers do not inflate, and the two ways of keeping them out of a quick estimate.

`spikes` is for readings, which have no model yet, and `winsorized` for a model's errors.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from replication.checks import Floats

#: The median of |Z| for a standard normal Z, and its 80% point.
NORMAL_MAD, _NORMAL_80 = 0.6744897501960817, 1.2816
#: An error this many robust SDs out is no accident of the normal law.
GROSS_OUTLIER = 5.0
# The median of five readings withstands two spikes, and fewer than eight give no usable SD.
_NEIGHBOURS, _FEWEST_TO_SCREEN = 5, 8
# In SDs of the change between readings: about seven SDs of independent readings.
_SPIKE_SDS = 5.0


def robust_sd(deviations: Floats, *, rounded: bool = False) -> float:
    """The SD about zero, from the median absolute deviation. It is zero if most deviations are.

    If the readings may be `rounded` so coarsely that half are tied, it is taken from the 80%
    point instead, or failing that from the mean size. That withstands fewer outliers.
    """
    sizes = np.abs(deviations)
    if rounded:
        return float(np.quantile(sizes, 0.8) / _NORMAL_80 or sizes.mean())
    return float(np.median(sizes) / NORMAL_MAD)


def spikes(series: Floats) -> NDArray[np.bool_]:
    """Which values are far from the median of their neighbours (a Hampel filter)."""
    present = ~np.isnan(series)
    readings, found = series[present], np.zeros(series.size, dtype=bool)
    if readings.size >= _FEWEST_TO_SCREEN:
        level = readings - np.median(np.diff(readings)) * np.arange(readings.size)
        medians = np.median(sliding_window_view(level, _NEIGHBOURS), axis=1)
        medians = np.pad(medians, _NEIGHBOURS // 2, mode="edge")
        reach = _SPIKE_SDS * robust_sd(np.diff(level), rounded=True)
        found[present] = np.abs(level - medians) > reach
    return found


def winsorized(errors: Floats) -> Floats:
    """The errors with outliers pulled in, so that one does not hide or fake a correlation."""
    present = errors[~np.isnan(errors)]
    centre = np.median(present)
    reach = GROSS_OUTLIER * robust_sd(present - centre) or np.inf
    return errors.clip(centre - reach, centre + reach)
