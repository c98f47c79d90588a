"""Section 4.3: a CUSUM's false alarms when sigma is imprecise or the shocks are not normal."""

import math

import numpy as np
import pandas as pd
from scipy import stats
from scipy.stats.distributions import rv_frozen

from replication.runlength.engine import run_length
from replication.schemes import Scheme
from replication.simulation import random_stream

WRONG_SIGMA, NOT_NORMAL = "imprecise sigma", "non-Gaussian data"
#: The true SD over the assumed one. Some 50 errors estimate an SD with a standard error of 10%.
SD_RATIOS = (0.9, 1.1)
SHAPES = {
    "Student's t, 5 degrees of freedom": stats.t(5),
    "Laplace": stats.laplace(),
    "gamma, skewness 1": stats.gamma(4),
}


def simulated_arl0(
    scheme: Scheme, shape: rv_frozen, periods: int, generator: np.random.Generator
) -> tuple[float, float]:
    """The ARL0 and its standard error, with shocks of this shape scaled to mean 0 and SD 1.

    With the right lambda the errors are the shocks, and each alarm starts a new run.
    """
    errors = (shape.rvs(periods, random_state=generator) - shape.mean()) / shape.std()
    lengths = np.diff(np.flatnonzero(scheme.scan(errors).alarms), prepend=-1)
    return float(lengths.mean()), float(lengths.std(ddof=1) / math.sqrt(lengths.size))


def broken_assumptions(scheme: Scheme, periods: int, seed: int) -> pd.DataFrame:
    """The actual ARL0 of a scheme under each departure, beside the designed one."""
    rows = [
        (WRONG_SIGMA, f"normal, with {ratio} times the SD", run_length(scheme, sd=ratio).arl, 0.0)
        for ratio in SD_RATIOS
    ]
    for name, shape in SHAPES.items():
        found = simulated_arl0(scheme, shape, periods, random_stream(seed, name))
        rows.append((NOT_NORMAL, name, *found))
    table = pd.DataFrame(rows, columns=["departure", "shocks", "value", "se"])
    return table.assign(designed=run_length(scheme).arl)
