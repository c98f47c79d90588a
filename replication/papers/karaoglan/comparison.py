"""The NRC chart against charts of a fitted trend AR(1) model, at one in-control ARL."""

from functools import partial

import numpy as np
import pandas as pd

import replication as spc
from replication.checks import Floats
from replication.papers.karaoglan import nrc, process
from replication.papers.karaoglan.process import CAP, PHIS, SHIFT_TIME, SLOPE, STEP, TIMES, Reading
from replication.simulation import in_chunks
from replication.study.capped_runs import limit_for_arl, run_lengths, scheme_peaks

SHIFTS = (-3, -2, -1, 0, 1, 2, 3)
NRC_REFITTED, NRC_FROZEN = "NRC, refitted", "NRC, frozen"
SCHEMES = {
    "Trend AR(1), Shewhart": spc.Shewhart(),
    "Trend AR(1), EWMA": spc.Ewma(0.05),
    "Trend AR(1), CUSUM": spc.Cusum(0.5),
}

#: For each chart and shift, the peaks of the watched points and the one peak of those before.
Peaks = dict[tuple[str, int], tuple[Floats, Floats]]


def compare(runs: int, seed: int, arl0: float) -> pd.DataFrame:
    """Capped ARLs after shifts in process SDs, for a rising and a falling trend.

    Each run has a clean series to fit on and a second one to watch. Each chart gets the one `limit`
    that gives `arl0` in these runs; for NRC it is a margin added to both limits. For NRC alone,
    `untuned_arl` has no margin, and `early` is the share of runs that signal before the shift.
    """
    rows = []
    for phi in PHIS:
        for slope in (SLOPE, -SLOPE):
            task = partial(_peaks, phi=phi, slope=slope)
            label = f"karaoglan comparison {phi}"
            chunks = list(in_chunks(task, runs, seed=seed, label=label, chunk_size=process.CHUNK))
            for chart in (NRC_REFITTED, NRC_FROZEN, *SCHEMES):
                limit = float(limit_for_arl(_joined(chunks, chart, 0)[0], arl0))
                for shift in SHIFTS:
                    peaks, before = _joined(chunks, chart, shift)
                    lengths = run_lengths(peaks, limit)
                    row = {"phi": phi, "slope": slope, "chart": chart, "shift": shift}
                    row |= {"arl": lengths.mean(), "se": lengths.std() / runs**0.5, "limit": limit}
                    if chart not in SCHEMES:
                        row["untuned_arl"] = run_lengths(peaks, 0).mean()
                        row["early"] = (before > limit).mean()
                    rows.append(row)
    return pd.DataFrame(rows)


def _joined(chunks: list[Peaks], chart: str, shift: int) -> list[Floats]:
    return [np.concatenate(part) for part in zip(*(c[chart, shift] for c in chunks), strict=True)]


def _peaks(count: int, rng: np.random.Generator, phi: float, slope: float) -> Peaks:
    training, series = (process.in_control(count, rng, phi, slope=slope) for _ in range(2))
    frozen = nrc.fit_limits(training, phi)
    models = [spc.TrendAR1.fit(run) for run in training]
    found = {}
    for shift in SHIFTS:
        shifted = series + shift * Reading(unit="process").shift_unit(phi) * STEP
        for chart, limits in ((NRC_REFITTED, nrc.fit_limits(shifted, phi)), (NRC_FROZEN, frozen)):
            excess = limits.excess(shifted)
            peaks = np.maximum.accumulate(process.watched(excess)[:, :CAP], axis=1)
            found[chart, shift] = peaks, excess[:, : SHIFT_TIME - 1].max(axis=1)
        errors = watched_errors(models, shifted)[:, :CAP]
        for chart, scheme in SCHEMES.items():
            found[chart, shift] = scheme_peaks(scheme, errors), np.empty(0)
    return found


def watched_errors(models: list[spc.TrendAR1], series: Floats) -> Floats:
    """The standardized errors of each series under its own model, for all the runs at once."""
    parameters = np.array([(m.intercept, m.slope, m.phi, m.sigma) for m in models])
    intercept, slope, phi, sigma = parameters.T[..., None]
    noise = series - intercept - slope * TIMES
    return (process.watched(noise) - phi * process.watched(np.roll(noise, 1, axis=1))) / sigma
