"""Tune a scheme to what a shift does to a model's errors."""

import numpy as np

from replication.charts.catalogue import SCHEMES
from replication.runlength.engine import run_length
from replication.schemes import Cusum, Ewma, Scheme, Shewhart, Sided
from replication.shifts import MeanPath

# Where the forecast soon recovers, the least ARL goes to a scheme with a memory of hundreds of
# points. It misses the shift when it comes and is upset by any error in the fitted mean. So only
# the first steps count here, and k and gamma keep to their usual ranges.
_HORIZON = 20
# A model that is still learning errs to one side for a while, which a longer memory would add up.
_LEAST_K, _LEAST_GAMMA = 0.75, 0.3


def has_long_memory(scheme: Scheme) -> bool:
    if isinstance(scheme, Cusum):
        return scheme.k < _LEAST_K
    return isinstance(scheme, Ewma) and scheme.gamma < _LEAST_GAMMA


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
    if response.transient.size > _HORIZON:  # following the rest would be most of the work
        start = MeanPath(response.first(_HORIZON), response.settled)
    return min(designed, key=lambda one: run_length(one, start).survival(np.arange(_HORIZON)).sum())
