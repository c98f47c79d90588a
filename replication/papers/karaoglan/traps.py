"""How the NRC chart of an in-control process reacts to changes that should not matter."""

import numpy as np
import pandas as pd

from replication.papers.karaoglan import nrc, process
from replication.simulation import random_stream

_USUAL = {"factor": 1.0, "origin": 0.0, "slope": process.SLOPE, "phi": 0.475}
_SMALL_PHIS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.475, 0.6, 0.8, 0.95)
_SETTINGS = {
    "factor": (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100),
    "origin": (-20, -10, -5, -2, -1, 0, 1, 2, 5, 10, 20),
    "slope": (-0.4, -0.2, -0.1, 0, 0.1, 0.2, 0.4),
    "phi": (*(-phi for phi in reversed(_SMALL_PHIS)), *_SMALL_PHIS),
}


def sensitivity(runs: int, seed: int) -> pd.DataFrame:
    """Change one thing at a time, with the same noise: the units, origin, slope or phi.

    `upper` and `lower` are the median distances of the limits from the centre line.
    """
    rows = []
    for change, values in _SETTINGS.items():
        for value in values:
            setting = {**_USUAL, change: value}
            rng = random_stream(seed, "karaoglan traps")
            series = process.in_control(runs, rng, setting["phi"], slope=setting["slope"])
            series = setting["factor"] * series + setting["origin"]
            limits = nrc.fit_limits(series, setting["phi"])
            centre = limits.statistics.intercept
            rows.append(
                {
                    "change": change,
                    "value": value,
                    "usual": value == _USUAL[change],
                    "false_alarm": (process.watched(limits.excess(series)) > 0).any(axis=1).mean(),
                    "crossed": limits.crossed.mean(),
                    "centre_outside": limits.centre_outside.mean(),
                    "upper": np.median(limits.upper - centre),
                    "lower": np.median(limits.lower - centre),
                }
            )
    return pd.DataFrame(rows)
