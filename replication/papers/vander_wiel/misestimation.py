"""Section 4.3: a CUSUM whose forecasts use the wrong lambda, so that its errors are correlated."""

import math
from itertools import product

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.jit.compiled import kernel
from replication.papers.vander_wiel.design_aids import best_cusum, ima_shift
from replication.runlength.engine import run_length
from replication.schemes import Cusum
from replication.simulation import in_chunks

ARL0 = 500
#: The paper's example.
EXAMPLE_LAMBDA, EXAMPLE_K = 0.5, 1.25
OTHER_LAMBDAS = (0.2, 0.8)
#: For those, one k is the paper's and the other is the best for this shift.
TUNED_FOR = 2.0
MISTAKES = (-0.1, 0.1)
SHIFTS = (0.0, 1.0, 4.0)
#: The runs of a printed case in control and after the step, as multiples of `runs`.
PRINTED_CASES = {0.0: 2, 4.0: 100}


@kernel()
def _run_lengths(
    k: float,
    h: float,
    assumed: float,
    true: float,
    shift: float,
    start_sd: float,
    runs: int,
    generator: np.random.Generator,
) -> Floats:
    """By the formula under equation 2: the forecast's own error decays at 1 - assumed."""
    lengths = np.zeros(runs)
    for run in range(runs):
        bias, high, low = shift + start_sd * generator.standard_normal(), 0.0, 0.0
        while high <= h and low <= h:
            innovation = generator.standard_normal()
            error = innovation + bias
            bias = (1 - assumed) * bias + (true - assumed) * innovation
            high, low = max(0.0, high + error - k), max(0.0, low - error - k)
            lengths[run] += 1
    return lengths


def wrong_lambda_runs(
    scheme: Cusum, assumed: float, true: float, shift: float, runs: int, seed: int, run_in: bool
) -> Floats:
    """Run lengths after a step of `shift` innovation SDs in the first period.

    A forecast that has `run_in` meets the step with its usual error; otherwise it is exact.
    """
    k, h = float(scheme.k), scheme.required_limit()
    start_sd = run_in * abs(true - assumed) / math.sqrt(1 - (1 - assumed) ** 2)
    chunks = in_chunks(
        lambda count, generator: _run_lengths(
            k, h, assumed, true, shift, start_sd, count, generator
        ),
        runs,
        seed=seed,
        label=f"misestimation {k:.2f} {assumed} {true} {shift}",
        chunk_size=5000,
    )
    return np.concatenate(list(chunks))


def misestimation(runs: int, seed: int) -> pd.DataFrame:
    """The actual ARL beside the designed one; `change` is in per cent.

    The cases that the paper prints get `PRINTED_CASES`, and are simulated again from an exact
    forecast. Any other case gets a quarter of `runs`.
    """
    designs = [(lam, EXAMPLE_K) for lam in (EXAMPLE_LAMBDA, *OTHER_LAMBDAS)]
    designs += [(lam, round(best_cusum(lam, TUNED_FOR, ARL0).k, 2)) for lam in OTHER_LAMBDAS]
    rows = []
    for (assumed, k), shift in product(designs, SHIFTS):
        if shift and assumed != EXAMPLE_LAMBDA:
            continue
        scheme = Cusum(k).design(arl0=ARL0)
        designed = run_length(scheme, ima_shift(assumed, shift)).arl
        counts = {True: runs // 4}
        if assumed == EXAMPLE_LAMBDA and shift in PRINTED_CASES:
            counts = dict.fromkeys((True, False), runs * PRINTED_CASES[shift])
        for mistake, (run_in, count) in product(MISTAKES, counts.items()):
            true = round(assumed + mistake, 2)
            lengths = wrong_lambda_runs(scheme, assumed, true, shift, count, seed, run_in)
            sd = lengths.std(ddof=1)
            cell = (assumed, k, scheme.limit, shift, designed, true, run_in)
            rows.append((*cell, lengths.mean(), sd, sd / math.sqrt(count)))
    columns = ["lam", "k", "h", "shift", "designed", "true_lam", "run_in", "value", "sd", "se"]
    table = pd.DataFrame(rows, columns=columns).sort_values(["lam", "k", "shift", "true_lam"])
    return table.assign(change=100 * (table["value"] / table["designed"] - 1))


def spans(table: pd.DataFrame) -> pd.Series:
    """For each lambda, k and shift, the longer of the two actual ARLs over the shorter."""
    values = table[table["run_in"]].groupby(["lam", "k", "shift"])["value"]
    return values.max() / values.min()
