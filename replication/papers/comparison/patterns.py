"""Does the CUSUM still lead when the error mean changes sign? Vander Wiel's open question."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import replication as spc
from replication.checks import Floats
from replication.papers.comparison.race import settings_of

DAMPING = 0.9
#: The period of the error mean: 2 alternates, and an infinite one decays as in an IMA.
PERIODS = (math.inf, 40.0, 20.0, 10.0, 6.0, 4.0, 3.0, 2.0)
SIZES = (1.5, 3.0)
WINDOW = 15
FLIPPED, MATCHED = "CUSUM, signs alternated", "Likelihood ratio"


def oscillating_process(period: float) -> spc.ARIMA:
    """The ARIMA(1, 1, 2) whose error mean after a unit step is DAMPING^t cos(2 pi t / period)."""
    swing = DAMPING * math.cos(2 * math.pi / period)
    return spc.ARIMA(ar=(swing,), d=1, ma=(-2 * swing, DAMPING**2), sigma=1.0)


@dataclass(frozen=True)
class MatchedRatio(spc.LikelihoodRatio):
    """The likelihood-ratio scheme for the error mean of `oscillating_process(period)`."""

    period: float = math.inf

    def recursion(self) -> tuple[Any, Floats, int]:
        advance, _, size = super().recursion()
        pattern = oscillating_process(self.period).shift_response(1.0).first(self.window)
        return advance, np.column_stack([pattern, np.cumsum(pattern**2) ** -0.5]).ravel(), size


def pattern_arls(arl0: float, runs: int, seed: int) -> pd.DataFrame:
    """Uncapped ARLs for known parameters, with each k and gamma the best for its cell.

    Only the likelihood ratio is simulated. Its `se` includes the noise of its simulated limit,
    taken as the in-control ARL's relative error, which errs on the large side.
    """
    shewhart = spc.Shewhart().design(arl0=arl0)
    rows = []
    for period in PERIODS:
        matched = MatchedRatio(WINDOW, period=period).design(arl0=arl0, runs=runs, seed=seed)
        for size in SIZES:
            means = oscillating_process(period).shift_response(size)
            # Turning the sign of every other error leaves the noise as it is.
            flipped = spc.MeanPath(means.transient * (-1) ** np.arange(means.transient.size))
            charts: dict[str, tuple[spc.Scheme, spc.MeanPath]] = {
                "Shewhart": (shewhart, means),
                "CUSUM": (spc.best_scheme(spc.Cusum, means, arl0=arl0), means),
                "EWMA": (spc.best_scheme(spc.Ewma, means, arl0=arl0), means),
                FLIPPED: (spc.best_scheme(spc.Cusum, flipped, arl0=arl0), flipped),
                MATCHED: (matched, means),
            }
            for name, (scheme, path) in charts.items():
                simulated: dict[str, Any] = {"runs": runs, "seed": seed} if name == MATCHED else {}
                result = spc.run_length(scheme, path, **simulated)
                se = math.hypot(result.se, result.arl / runs**0.5) if result.runs else 0.0
                rows.append((period, size, name, settings_of(scheme), result.arl, se))
    return pd.DataFrame(rows, columns=["period", "size", "scheme", "settings", "arl", "se"])
