"""Tune a scheme to what a shift does to a model's errors."""

import numpy as np

from replication.charts.catalogue import SCHEMES
from replication.runlength.engine import run_length
from replication.schemes import Cusum, Ewma, LikelihoodRatio, Scheme, Shewhart, Sided
from replication.shifts import MeanPath

# Where the forecast soon recovers, the least ARL goes to a scheme with a memory of hundreds of
# points. It misses the shift when it comes and is upset by any error in the fitted mean. So only
# the first steps count here, and k and gamma keep to their usual ranges.
_HORIZON = 20
_KS = tuple(eighths / 8 for eighths in range(2, 17))
_GAMMAS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_LR_WINDOW = 5


def tune(name: str, response: MeanPath, arl0: float, sided: Sided = "two") -> Scheme:
    """The scheme of this name that detects `response` soonest, at the in-control ARL."""
    if name not in SCHEMES:
        raise ValueError(f"there is no scheme {name!r}; choose {', '.join(SCHEMES)}")
    shewhart = Shewhart(sided=sided).design(arl0=arl0)
    if name == "shewhart":
        return shewhart
    if name == "lr":
        return LikelihoodRatio(_LR_WINDOW, nearest_decay(response), sided=sided).design(arl0=arl0)
    candidates: list[Scheme] = [Ewma(gamma, sided=sided) for gamma in _GAMMAS]
    if name == "cusum":
        # From the Shewhart limit on, k alone makes false alarms rarer than the target.
        ks = [k for k in _KS if k < shewhart._required_limit()] or [0.0]
        candidates = [Cusum(k, sided=sided) for k in ks]
    return min(
        (candidate.design(arl0=arl0) for candidate in candidates),
        key=lambda scheme: run_length(scheme, response).survival(np.arange(_HORIZON)).sum(),
    )


def nearest_decay(response: MeanPath, window: int = _LR_WINDOW) -> float:
    """The geometric decay whose pattern is most like the first steps of `response`."""
    means = response.first(window)
    decays = np.linspace(-0.99, 1, 200).round(2)
    patterns = decays[:, None] ** np.arange(window)
    return float(decays[np.argmax(np.abs(patterns @ means) / np.linalg.norm(patterns, axis=1))])
