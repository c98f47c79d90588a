"""The NRC chart with other values of the two constants that the paper recommends."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.papers.karaoglan import nrc, process
from replication.papers.karaoglan.process import MAIN_DESIGN, PHIS, SHIFTS, TIMES
from replication.simulation import in_chunks

#: The smoothing constant alpha, and the slack k as a multiple of NRCVP.
RECOMMENDED = {"smoothing": nrc.SMOOTHING, "slack": nrc.SLACK}
TRIED = {
    "smoothing": (0.05, 0.2, 0.4, nrc.SMOOTHING, 1.0),
    "slack": (0.0, 1 / 12, nrc.SLACK, 1 / 3, 1 / 2),
}
_SETTINGS = [(constant, value) for constant, values in TRIED.items() for value in values]


def vary_constants(runs: int, seed: int) -> pd.DataFrame:
    """The paper's experiment with one constant changed at a time, on the same series.

    `false_alarm` is the share of unshifted runs that signal, and `detected` that of the shifted
    runs, over all six shifts. `accuracy` weighs the two alike.
    """
    rows = []
    for phi in PHIS:
        task, label = partial(_signals, phi=phi), f"karaoglan {phi}"
        chunks = in_chunks(task, runs, seed=seed, label=label, chunk_size=process.CHUNK)
        for setting, signals in zip(_SETTINGS, np.concatenate(list(chunks), axis=-1), strict=True):
            rows.append((phi, *setting, signals[0].mean(), signals[1:].mean(), *accuracy(signals)))
    shares = ["false_alarm", "detected", "accuracy", "accuracy_se"]
    return pd.DataFrame(rows, columns=["phi", "constant", "value", *shares])


def accuracy(signals: Floats) -> tuple[float, float]:
    """The share of runs that end rightly if half have a shift, and its standard error.

    `signals` has a row for each shift, the first for none, and a column for each run.
    """
    right = (1 - signals[0] + signals[1:].mean(axis=0)) / 2
    return right.mean(), right.std() / right.size**0.5


def _signals(count: int, rng: np.random.Generator, phi: float) -> Floats:
    """Whether a run signals, by setting, shift and run."""
    unshifted = process.in_control(count, rng, phi)
    signals = np.empty((len(_SETTINGS), len(SHIFTS), count))
    for column, shift in enumerate(SHIFTS):
        series = unshifted + shift * MAIN_DESIGN.shift_path(phi)
        found, errors = nrc.statistics(series, phi), nrc.residuals(series, phi)
        level = process.watched(series - np.multiply.outer(found.slope, TIMES))
        lowest, highest = level.min(axis=1), level.max(axis=1)
        for row, (constant, value) in enumerate(_SETTINGS):
            if constant == "smoothing":
                changed = replace(found, smoothed=nrc.smoothed_size(errors, value))
            else:
                above, below = nrc.mean_overshoots(series, phi, found.slope, found.variation, value)
                changed = replace(found, above=above, below=below)
            limits = nrc.limits_from(changed, phi)
            signals[row, column] = (highest > limits.upper) | (lowest < limits.lower)
    return signals
