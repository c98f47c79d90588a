"""The NRC chart against charts of a fitted trend AR(1) model, at one in-control ARL."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

import replication as spc
from replication.checks import Floats
from replication.papers.karaoglan import nrc, process
from replication.papers.karaoglan.process import (
    CAP,
    PHIS,
    SHIFT_TIME,
    SLOPE,
    TIMES,
    SimulationDesign,
)
from replication.simulation import in_chunks
from replication.study.capped_runs import limit_for_arl, run_lengths, scheme_peaks

SHIFTS = (-3, -1, 0, 1, 3)
NRC_REFITTED, NRC_FROZEN = "NRC, refitted", "NRC, frozen"
SCHEMES = {
    "Trend AR(1), Shewhart": spc.Shewhart(),
    "Trend AR(1), EWMA": spc.Ewma(0.05),
    "Trend AR(1), CUSUM": spc.Cusum(0.5),
}

#: For each chart and shift, the peaks of the watched points and the one peak of those before.
Peaks = dict[tuple[str, int], tuple[Floats, Floats]]


def compare_at_equal_arl(runs: int, seed: int, arl0: float) -> pd.DataFrame:
    """Capped ARLs after shifts in process SDs, for a rising and a falling trend.

    Each run has a clean series to fit on and a second one to watch. Each chart gets the one `limit`
    that gives `arl0` in these runs; for NRC it is a margin added to both limits. For NRC alone,
    `untuned_arl` has no margin, and `early` is the share of runs that signal before the shift.
    """
    tables = []
    for phi in PHIS:
        label = f"karaoglan comparison {phi}"  # one label, so all the charts see the same noise
        simulate = partial(in_chunks, runs=runs, seed=seed, label=label, chunk_size=process.CHUNK)
        # The errors of a fitted line do not depend on its slope, so one simulation serves both.
        trend = _tuned_arls(simulate(partial(_trend_peaks, phi=phi)), arl0)
        for slope in (SLOPE, -SLOPE):
            own = _tuned_arls(simulate(partial(_nrc_peaks, phi=phi, slope=slope)), arl0)
            tables += [pd.DataFrame({"phi": phi, "slope": slope, **part}) for part in (own, trend)]
    return pd.concat(tables, ignore_index=True)


def _tuned_arls(simulated: Iterable[Peaks], arl0: float) -> pd.DataFrame:
    chunks, rows = list(simulated), []
    for chart in dict.fromkeys(chart for chart, _ in chunks[0]):
        limit = float(limit_for_arl(_joined(chunks, chart, 0)[0], arl0))
        for shift in SHIFTS:
            peaks, before = _joined(chunks, chart, shift)
            lengths = run_lengths(peaks, limit)
            row = {"chart": chart, "shift": shift, "arl": lengths.mean()}
            row |= {"se": lengths.std() / lengths.size**0.5, "limit": limit}
            if chart not in SCHEMES:
                row["untuned_arl"] = run_lengths(peaks, 0).mean()
                row["early"] = (before > limit).mean()
            rows.append(row)
    return pd.DataFrame(rows)


def _joined(chunks: list[Peaks], chart: str, shift: int) -> list[Floats]:
    return [np.concatenate(part) for part in zip(*(c[chart, shift] for c in chunks), strict=True)]


def _training_and_watched(
    count: int, rng: np.random.Generator, phi: float, slope: float
) -> tuple[Floats, dict[int, Floats]]:
    training, series = (process.in_control(count, rng, phi, slope=slope) for _ in range(2))
    path = SimulationDesign(unit="process").shift_path(phi)
    return training, {shift: series + shift * path for shift in SHIFTS}


def _nrc_peaks(count: int, rng: np.random.Generator, phi: float, slope: float) -> Peaks:
    training, watched = _training_and_watched(count, rng, phi, slope)
    frozen = nrc.fit_limits(training, phi)
    found = {}
    for shift, series in watched.items():
        for chart, limits in ((NRC_REFITTED, nrc.fit_limits(series, phi)), (NRC_FROZEN, frozen)):
            excess = limits.excess(series)
            peaks = np.maximum.accumulate(process.watched(excess)[:, :CAP], axis=1)
            found[chart, shift] = peaks, excess[:, : SHIFT_TIME - 1].max(axis=1)
    return found


def _trend_peaks(count: int, rng: np.random.Generator, phi: float, slope: float = SLOPE) -> Peaks:
    training, watched = _training_and_watched(count, rng, phi, slope)
    models = [spc.TrendAR1.fit(run) for run in training]
    found = {}
    for shift, series in watched.items():
        errors = watched_errors(models, series)[:, :CAP]
        for chart, scheme in SCHEMES.items():
            found[chart, shift] = scheme_peaks(scheme, errors), np.empty(0)
    return found


def watched_errors(models: list[spc.TrendAR1], series: Floats) -> Floats:
    """The standardized errors of each series under its own model, for all the runs at once."""
    parameters = np.array([(m.intercept, m.slope, m.phi, m.sigma) for m in models])
    intercept, slope, phi, sigma = parameters.T[..., None]
    noise = series - intercept - slope * TIMES
    return (process.watched(noise) - phi * process.watched(np.roll(noise, 1, axis=1))) / sigma
