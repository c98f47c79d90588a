"""Tune a scheme to what a shift does to a model's errors."""

import numpy as np

from replication.charts.catalogue import SCHEMES
from replication.runlength.engine import run_length
from replication.schemes import Scheme, Shewhart, Sided
from replication.shifts import MeanPath

# Where the forecast soon recovers, the least ARL goes to a scheme with a memory of hundreds of
# points. It misses the shift when it comes and is upset by any error in the fitted mean. So only
# the first steps count here, and k and gamma keep to their usual ranges.
HORIZON = 20
# A model that is still learning errs to one side for a while, by up to this many SDs.
_LEARNING_BIAS = 0.75
# A scheme that would add that up is still rising after the first number of steps: short of this
# share of where it is after the second. So are a CUSUM with k under 0.75 and an EWMA under 0.3.
_SOON, _LATER, _SETTLED = 10, 30, 0.97


def has_long_memory(scheme: Scheme) -> bool:
    """Found by trying it, so that it holds for any scheme."""
    errors = np.full(_LATER, -_LEARNING_BIAS if scheme.sided == "lower" else _LEARNING_BIAS)
    statistic = scheme.with_limit(scheme.limit or 1.0).scan(errors, restart=False).statistic
    heights = np.abs(statistic).max(axis=1)
    return bool(heights[:_SOON].max() < _SETTLED * heights.max())


def tune(
    name: str, response: MeanPath, arl0: float, sided: Sided = "two", *, brief: bool = False
) -> Scheme:
    """The scheme of this name that detects `response` soonest, at the in-control ARL.

    With `brief`, settings with a long memory are left out, if there are others.
    """
    if name not in SCHEMES:
        raise ValueError(f"there is no scheme {name!r}; choose {', '.join(SCHEMES)}")
    shewhart_limit = Shewhart(sided=sided).design(arl0=arl0).required_limit()
    candidates = SCHEMES[name].load().tuning_candidates(response, shewhart_limit, sided)
    if brief:
        candidates = [one for one in candidates if not has_long_memory(one)] or candidates[-1:]
    designed = [candidate.design(arl0=arl0) for candidate in candidates]
    if len(designed) == 1:
        return designed[0]
    start = response
    if response.transient.size > HORIZON:  # following the rest would be most of the work
        start = MeanPath(response.first(HORIZON), response.settled)
    return min(designed, key=lambda one: run_length(one, start).survival(np.arange(HORIZON)).sum())
