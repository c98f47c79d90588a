"""What the printed numbers alone reveal of the design. Nothing here is simulated."""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from replication.papers.karaoglan import nrc
from replication.papers.karaoglan.experiments import (
    CUSUM,
    EWMA,
    EXAMPLE_PHI,
    X,
    residual_run_length,
)
from replication.papers.karaoglan.findings import TABLE5_SHIFTS, table6_cell, table7_row
from replication.papers.karaoglan.process import (
    CAP,
    PAPER_RUNS,
    PHIS,
    SHIFT_TIME,
    SHIFTS,
    SIZE,
    STEP,
    TIMES,
)
from replication.papers.karaoglan.readings import BEST_FIT, DESIGNS
from replication.study.causes import Evidence
from replication.study.standard import exceeds

#: Gives a printed value from its item, row and column.
Printed = Callable[[str, str, str], str]

# Half the last digit of Table 6, and a little for the error of a float.
_ROUNDING = 0.5e-4 + 1e-12
# In noise SDs; the CUSUM signals this at once.
_LARGEST_STEP = 20.0


def noise_clue(printed: Printed) -> pd.DataFrame:
    """The error SD that NRCVP implies under two forms of equation 8, checked against EWMAARZ."""
    rows = {}
    for column in TABLE5_SHIFTS:
        variation, mean, smoothed = (
            float(printed("table5", row, column)) for row in ("NRCVP", "e_bar", "EWMAARZ")
        )
        as_printed = variation**2 * (1 - EXAMPLE_PHI**2)
        for form, sd in (("as printed", as_printed), ("SD squared", np.sqrt(as_printed))):
            implied = np.sqrt(sd**2 * (SIZE - 1) / SIZE + mean**2)
            rows[form, column.replace("sigma", "σ")] = sd, implied, smoothed
    table = pd.DataFrame(rows, index=["error SD", "implied EWMAARZ", "printed EWMAARZ"]).T
    return table.sort_index(ascending=[False, True]).rename_axis(["equation 8", "column"])


def step_clue(printed: Printed) -> pd.DataFrame:
    """The shift between Table 5's columns, for each shape that it may have had.

    The intercept, slope and mean error are linear in the data, so each gives the size on its own.
    """
    shapes = {
        f"step at t = {start}": (start <= TIMES).astype(float)
        for start in range(SHIFT_TIME - 1, SHIFT_TIME + 2)
    }
    shapes["inside the AR(1) recursion"] = (1 - EXAMPLE_PHI ** STEP.cumsum()) / (1 - EXAMPLE_PHI)
    small, large = TABLE5_SHIFTS
    sizes = {}
    for name, shape in shapes.items():
        unit = nrc.statistics(shape, EXAMPLE_PHI)
        effects = {"beta0": unit.intercept, "e_bar": unit.mean_error}
        sizes[name] = [
            (float(printed("table5", row, large)) - float(printed("table5", row, small))) / effect
            for row, effect in effects.items()
        ]
    table = pd.DataFrame(sizes, index=["from the intercept", "from the mean error"]).T
    return table.rename_axis("shape of the shift")


def _rates(printed: Printed, phi: float) -> list[float]:
    return [float(printed("table6", *table6_cell(phi, shift))) for shift in SHIFTS]


def _signal_counts(rate: float, false_alarms: int) -> np.ndarray:
    """Every S for which 1 - F/S rounds to the rate."""
    counts = np.arange(1, PAPER_RUNS + 1)
    return counts[np.abs(1 - false_alarms / counts - rate) <= _ROUNDING]


def false_alarm_clue(printed: Printed) -> pd.DataFrame:
    """Every F for which all six shifted rates of a column are 1 - F/S, and the first row's F."""
    table = {}
    for phi in PHIS:
        in_control, *rates = _rates(printed, phi)
        fits = (f for f in range(PAPER_RUNS + 1) if all(_signal_counts(r, f).size for r in rates))
        table[f"φ = {phi:g}"] = {
            "every F that fits the shifted rows": ", ".join(map(str, fits)),
            "F by the first row": str(round(PAPER_RUNS * (1 - in_control))),
        }
    return pd.DataFrame(table)


def implied_counts(printed: Printed) -> pd.DataFrame:
    """How many runs signalled by Table 6, and the least ARL that this allows in Table 7.

    Rounding leaves the count between `fewest` and `most`. `least_arl_plain` takes the rate after a
    shift as the share of runs that signal. A `conflict` must be more than the noise between two
    sets of runs, as each table may have had its own.
    """
    rows = []
    for phi in PHIS:
        rates = _rates(printed, phi)
        false_alarms = round(PAPER_RUNS * (1 - rates[0]))
        for shift, rate in zip(SHIFTS, rates, strict=True):
            counts = _signal_counts(rate, false_alarms) if shift else np.array([false_alarms])
            share = counts.max() / PAPER_RUNS
            least, se = _least_arl(share), CAP * np.sqrt(2 * share * (1 - share) / PAPER_RUNS)
            arl = float(printed("table7", table7_row(phi, shift), "NRC"))
            rows.append(
                {
                    "phi": phi,
                    "shift": shift,
                    "fewest": counts.min(),
                    "most": counts.max(),
                    "least_arl": least,
                    "least_arl_plain": _least_arl(rate if shift else 1 - rate),
                    "printed_arl": arl,
                    "conflict": exceeds(least, arl, se),
                }
            )
    return pd.DataFrame(rows)


def _least_arl(signalled: float) -> float:
    """At best, each run that signals does so at once."""
    return signalled + CAP * (1 - signalled)


def against_table6(implied: pd.DataFrame) -> list[Evidence]:
    """The NRC chart's printed ARLs that are below the least that Table 6 allows."""
    return [
        Evidence(
            "table7",
            table7_row(cell.phi, cell.shift),
            "NRC",
            "contradiction",
            f"By Table 6 at most {cell.most} of the paper's {PAPER_RUNS:,} runs signal, which "
            f"allows no ARL below {cell.least_arl:.1f}.",
        )
        for cell in implied[implied["conflict"]].itertuples()
    ]


def ewma_clue(printed: Printed) -> pd.DataFrame:
    """For each shifted row of Table 7, what follows from the step that gives its CUSUM's ARL.

    `unit` is that step over the row's shift, in noise SDs. The other columns are a chart's ARL at
    that step over its printed one.
    """

    def gap(step: float, phi: float, cusum: float) -> float:
        return residual_run_length(CUSUM, phi, step).arl - cusum

    rows = []
    for phi, shift in product(PHIS, SHIFTS[1:]):
        ewma, x, cusum = (
            float(printed("table7", table7_row(phi, shift), chart)) for chart in (EWMA, X, CUSUM)
        )
        step = brentq(gap, 0, _LARGEST_STEP, (phi, cusum), rtol=1e-6)
        rows.append(
            {
                "phi": phi,
                "shift": shift,
                "unit": step / shift,
                "stated_ewma": residual_run_length(EWMA, phi, step).arl / ewma,
                "fitted_ewma": residual_run_length(EWMA, phi, step, DESIGNS[BEST_FIT]).arl / ewma,
                "x": residual_run_length(X, phi, step).arl / x,
            }
        )
    return pd.DataFrame(rows)
