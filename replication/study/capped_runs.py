"""Run lengths, at any limit, of many series that are each watched for a fixed number of points.

A run's *peaks* are the highest that its statistic has been up to each point. A run with no alarm
counts as the number of points watched, so every ARL here is capped at that number.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replication.charts.guarantee import excursions
from replication.checks import Floats, check_number
from replication.schemes import Scheme

_OUT_OF_REACH = 1e100
# Once a forecast has absorbed a step, a run repeats its in-control peaks but for rounding. One of
# them is the limit, and without this margin the processor would decide whether it signals.
_ABOVE_ROUNDING = 1e-9


def scheme_peaks(scheme: Scheme, errors: Floats) -> Floats:
    """The peaks of a scheme on each row of standardized errors, from a cold start."""
    runs, points = errors.shape
    if np.isnan(errors).any():
        raise ValueError("a watched point has no forecast error; train the model on more data")
    # One scan serves all the runs: an immense error after each raises an alarm, which restarts it.
    separator = (-1 if scheme.sided == "lower" else 1) * _OUT_OF_REACH**2
    joined = np.column_stack([errors, np.full(runs, separator)]).ravel()
    template: Any = scheme
    lines = replace(template, limit=_OUT_OF_REACH).scan(joined).statistic
    heights = excursions(lines, scheme).reshape(runs, points + 1)[:, :points]
    return np.maximum.accumulate(heights, axis=1)


def run_lengths(peaks: Floats, limit: float) -> NDArray[np.int64]:
    """The first point beyond the limit in each run, or else the last point."""
    return 1 + np.count_nonzero(peaks[..., :-1] <= limit, axis=-1)


def limit_for_arl(peaks: Floats, arl: Any) -> Any:
    """The least limit at which these runs have this capped ARL, or each of several."""
    points = peaks.shape[-1]
    for target in np.ravel(arl):
        check_number("an ARL capped at the points watched", float(target), 1, points, ends="()")
    # The ARL counts the peaks within the limit, so the limit is a quantile of them all.
    share = (np.asarray(arl) - 1) / (points - 1)
    return np.quantile(peaks[..., :-1], share, method="inverted_cdf") + _ABOVE_ROUNDING
