"""Section 3.3, equation 5: the Shewhart chart's ARL as a sum that is cut off, and its bound."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from replication.papers.vander_wiel.design_aids import FADING_PANELS, ima_shift
from replication.runlength.engine import run_length
from replication.schemes import Shewhart

CUT_OFFS = (1, 2, 5, 10)


def equation_5(h: float, lam: float, shift: float, tau: int) -> tuple[float, float]:
    """The ARL with the step ignored after period `tau`, and the paper's bound on the error."""
    means = np.r_[shift * (1 - lam) ** np.arange(tau + 1), 0.0]
    *quiet, quiet_next, quiet_in_the_limit = ndtr(h - means) - ndtr(-h - means)
    *earlier, alive = np.cumprod([1.0, *quiet])
    tail = alive / (1 - quiet_in_the_limit)
    return float(sum(earlier) + tail), float(tail - alive / (1 - quiet_next))


def cut_off_sums(arl0: float = 500) -> pd.DataFrame:
    """Equation 5's error, against the library's ARL, beside its bound, for each fading step."""
    scheme, rows = Shewhart().design(arl0=arl0), []
    for lam, shift in FADING_PANELS:
        true = run_length(scheme, ima_shift(lam, shift)).arl
        for tau in CUT_OFFS:
            arl, bound = equation_5(scheme.required_limit(), lam, shift, tau)
            rows.append((lam, shift, tau, true, arl, arl - true, bound))
    columns = ["lam", "shift", "tau", "value", "approximation", "error", "bound"]
    return pd.DataFrame(rows, columns=columns).round({"error": 7, "bound": 7})
