"""The NRC chart against charts of a fitted trend AR(1) model, at one in-control ARL."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import replication as spc
from replication.checks import Floats, check_number
from replication.papers.karaoglan import nrc, process
from replication.papers.karaoglan.process import CAP, PHIS, SLOPE, STEP, TIMES, Reading
from replication.simulation import random_stream

SHIFTS = (0, -3, -2, -1, 1, 2, 3)
NRC_REFITTED, NRC_FROZEN = "NRC, refitted", "NRC, frozen"
#: Only their statistics are used, so the limit is a placeholder.
SCHEMES = {
    "Trend AR(1), Shewhart": spc.Shewhart(1.0),
    "Trend AR(1), EWMA": spc.Ewma(0.05, 1.0),
    "Trend AR(1), CUSUM": spc.Cusum(0.5, 1.0),
}


def compare(runs: int, seed: int, arl0: float) -> pd.DataFrame:
    """Capped ARLs after shifts in process SDs, for a rising and a falling trend.

    Each run has a clean series to fit on and a second one to watch. Each chart gets the one
    `threshold` that gives `arl0` in these runs; for NRC it is a margin added to both limits.
    `untuned_arl` is NRC's with no margin.
    """
    check_number("arl0", arl0, 1, CAP, ends="()")
    rows = []
    for phi in PHIS:
        for slope in (SLOPE, -SLOPE):
            rng = random_stream(seed, f"karaoglan comparison {phi} {slope}")
            training, series = (process.in_control(runs, rng, phi, slope=slope) for _ in range(2))
            thresholds: dict[str, float] = {}
            for shift, chart, statistic in _statistics(training, series, phi):
                if shift == 0:
                    thresholds[chart] = _threshold(statistic, arl0)
                lengths = process.capped_run_lengths(statistic > thresholds[chart])
                untuned = np.nan if chart in SCHEMES else _arl(statistic, 0)
                se = lengths.std() / np.sqrt(runs)
                rows.append(
                    (phi, slope, chart, shift, lengths.mean(), se, thresholds[chart], untuned)
                )
    columns = ["phi", "slope", "chart", "shift", "arl", "se", "threshold", "untuned_arl"]
    return pd.DataFrame(rows, columns=columns)


def _statistics(training: Floats, series: Floats, phi: float) -> Iterator[tuple[int, str, Floats]]:
    """For each shift and chart, what is compared with the threshold at each watched point."""
    frozen = nrc.fit_limits(training, phi)
    models = [spc.TrendAR1.fit(run) for run in training]
    for shift in SHIFTS:
        shifted = series + shift * Reading(unit="process").shift_unit(phi) * STEP
        yield shift, NRC_REFITTED, process.watched(nrc.fit_limits(shifted, phi).excess(shifted))
        yield shift, NRC_FROZEN, process.watched(frozen.excess(shifted))
        errors = watched_errors(models, shifted)
        for chart, scheme in SCHEMES.items():
            scans = np.array([scheme.scan(run, restart=False).statistic for run in errors])
            yield shift, chart, np.maximum(np.abs(scans[..., 0]), np.abs(scans[..., -1]))


def watched_errors(models: list[spc.TrendAR1], series: Floats) -> Floats:
    """The standardized errors of each series under its own model, for all the runs at once."""
    parameters = np.array([(m.intercept, m.slope, m.phi, m.sigma) for m in models])
    intercept, slope, phi, sigma = parameters.T[..., None]
    noise = series - intercept - slope * TIMES
    return (process.watched(noise) - phi * process.watched(np.roll(noise, 1, axis=1))) / sigma


def _arl(statistic: Floats, threshold: float) -> float:
    return float(process.capped_run_lengths(statistic > threshold).mean())


def _threshold(statistic: Floats, arl0: float) -> float:
    low, high = statistic.min() - 1, statistic.max()
    return brentq(lambda threshold: _arl(statistic, threshold) - arl0, low, high, xtol=1e-6)
