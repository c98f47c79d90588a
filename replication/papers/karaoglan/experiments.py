"""The experiments behind Figures 1 and 2 and Tables 5 to 7."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import replication as spc
from replication.checks import Floats
from replication.papers.karaoglan import nrc, process
from replication.papers.karaoglan.process import MAIN_DESIGN, PHIS, SHIFTS, TIMES, SimulationDesign
from replication.simulation import in_chunks, random_stream

EXAMPLE_PHI = 0.95
#: The rows of Table 5, and our names for them.
TABLE5_ROWS = {
    "beta1": "slope",
    "beta0": "intercept",
    "e_bar": "mean_error",
    "NRCVP": "variation",
    "C_plus": "above",
    "C_minus": "below",
    "EWMAARZ": "smoothed",
}
EWMA, X, CUSUM = RESIDUAL_CHARTS = ["EWMA_residual", "X_residual", "CUSUM_residual"]


def example_chart(seed: int, shift: float) -> pd.DataFrame:
    """One simulated series and its NRC chart (Figures 1 and 2)."""
    (unshifted,) = process.in_control(1, random_stream(seed, "karaoglan example"), EXAMPLE_PHI)
    shifted = unshifted + shift * MAIN_DESIGN.shift_path(EXAMPLE_PHI)
    limits = nrc.fit_limits(shifted, EXAMPLE_PHI)
    return pd.DataFrame(
        {
            "shift": shift,
            "t": TIMES,
            "unshifted": unshifted,
            "shifted": shifted,
            **limits.lines(process.SIZE),
            "signal": (limits.excess(shifted) > 0) & (TIMES >= process.SHIFT_TIME),
        }
    )


def example_runs(runs: int, seed: int, design: SimulationDesign = MAIN_DESIGN) -> pd.DataFrame:
    """Table 5's quantities in many runs: one row for each run and shift."""

    def chunk(count: int, rng: np.random.Generator) -> pd.DataFrame:
        series = process.in_control(count, rng, EXAMPLE_PHI, noise_sd=design.noise_sd)
        tables = []
        for shift in (0.0, 0.5, 3.0):
            shifted = series + shift * design.shift_path(EXAMPLE_PHI)
            limits = nrc.fit_limits(shifted, EXAMPLE_PHI)
            lengths = process.capped_run_lengths(process.watched(limits.excess(shifted)) > 0)
            found = {row: getattr(limits.statistics, name) for row, name in TABLE5_ROWS.items()}
            tables.append(pd.DataFrame({"shift": shift, **found, "run_length": lengths}))
        return pd.concat(tables)

    chunks = in_chunks(chunk, runs, seed=seed, label="karaoglan table 5", chunk_size=process.CHUNK)
    return pd.concat(chunks, ignore_index=True)


def nrc_runs(
    runs: int, seed: int, design: SimulationDesign = MAIN_DESIGN, phis: tuple[float, ...] = PHIS
) -> pd.DataFrame:
    """The runs behind Tables 6 and 7: a row for each phi, shift and run, on one noise a run.

    `inside` is the share of the watched points within the limits, and `intercept` the fitted one.
    """
    tables = []
    for phi in phis:
        task, label = partial(_outcomes, phi=phi, design=design), f"karaoglan {phi}"
        chunks = in_chunks(task, runs, seed=seed, label=label, chunk_size=process.CHUNK)
        for shift, outcomes in zip(SHIFTS, np.concatenate(list(chunks), axis=-1), strict=True):
            table = pd.DataFrame(outcomes.T, columns=["run_length", "inside", "intercept"])
            tables.append(table.assign(phi=phi, shift=shift, run=range(runs)))
    return pd.concat(tables, ignore_index=True).eval("signalled = inside < 1")


def _outcomes(count: int, rng: np.random.Generator, phi: float, design: SimulationDesign) -> Floats:
    series = process.in_control(count, rng, phi, noise_sd=design.noise_sd)
    limits, outcomes = nrc.fit_limits(series, phi), []
    for shift in SHIFTS:
        shifted = series + shift * design.shift_path(phi)
        if shift and design.refit:
            limits = nrc.fit_limits(shifted, phi)
        signals = process.watched(limits.excess(shifted)) > 0
        lengths, inside = process.capped_run_lengths(signals), 1 - signals.mean(axis=1)
        outcomes.append([lengths, inside, limits.statistics.intercept])
    return np.array(outcomes)


def performance(runs: pd.DataFrame) -> pd.DataFrame:
    """Tables 6 and 7 from `nrc_runs`. Each `_sd` over the root of the runs is a standard error.

    `signalled` is the share of runs with a signal. `correct` is the share without one in control,
    and after a shift it is 1 - F/S: F runs signal without the shift and S runs with it.
    `arl_if_signalled` leaves out the runs with no signal.
    """
    rows = []
    for (phi, shift), cell in runs.groupby(["phi", "shift"], sort=False):
        signals, lengths = cell["signalled"].to_numpy(float), cell["run_length"]
        if shift == 0:
            false_alarms = signals
        correct, correct_sd = _correct_rate(false_alarms, signals if shift else np.ones(len(cell)))
        rows.append(
            {
                "phi": phi,
                "shift": shift,
                "runs": len(cell),
                "signalled": signals.mean(),
                "signalled_sd": signals.std(),
                "correct": correct,
                "correct_sd": correct_sd,
                "arl": lengths.mean(),
                "arl_sd": lengths.std(ddof=0),
                "arl_if_signalled": lengths[signals > 0].mean(),
                "inside": cell["inside"].mean(),
            }
        )
    return pd.DataFrame(rows)


def _correct_rate(false_alarms: Floats, signals: Floats) -> tuple[float, float]:
    """One minus a ratio of paired means, and its SD by the delta method."""
    share = max(signals.mean(), 1 / signals.size)
    ratio = false_alarms.mean() / share
    return 1 - ratio, (false_alarms - ratio * signals).std() / share


def residual_run_length(
    chart: str, phi: float, size: float, design: SimulationDesign = MAIN_DESIGN
) -> spc.RunLength:
    """The run length of a residual chart after a shift of `size` noise SDs."""
    schemes = {
        EWMA: spc.Ewma.from_multiple(*design.ewma),
        X: spc.Shewhart(3.0),
        CUSUM: spc.Cusum(0.5, 4.77),
    }
    step = spc.TrendAR1(slope=process.SLOPE, phi=phi, sigma=1).shift_response(size)
    return spc.run_length(schemes[chart], (1 - phi) * size if design.gradual else step)


def residual_arls(design: SimulationDesign = MAIN_DESIGN) -> pd.DataFrame:
    """Table 7's residual charts, computed without simulation, for known parameters."""
    rows = []
    for phi, shift, chart in product(PHIS, SHIFTS, RESIDUAL_CHARTS):
        size = shift * design.shift_unit(phi) / design.noise_sd
        found = residual_run_length(chart, phi, size, design)
        rows.append((phi, shift, chart, found.arl, found.sd))
    return pd.DataFrame(rows, columns=["phi", "shift", "chart", "arl", "arl_sd"])
