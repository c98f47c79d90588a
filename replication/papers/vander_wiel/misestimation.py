"""Section 4.3: a CUSUM whose forecasts use the wrong lambda, so that its errors are correlated."""

import math
from itertools import product

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.jit.compiled import kernel
from replication.papers.vander_wiel.design_aids import ima_shift
from replication.runlength.design import best_scheme
from replication.runlength.engine import run_length
from replication.schemes import Cusum
from replication.simulation import in_chunks

ARL0 = 500
#: The paper's example.
EXAMPLE_LAMBDA, EXAMPLE_K = 0.5, 1.25
OTHER_LAMBDAS = (0.2, 0.8)
#: For those, one k is the paper's and the other is the best for this shift.
TUNED_FOR = 2.0
MISTAKES = (-0.1, -0.05, 0.05, 0.1)
SHIFTS = (0.0, 1.0, 4.0)
#: The runs of a printed case in control and after the step, as multiples of `runs`.
PRINTED_CASES = {0.0: 4, 4.0: 100}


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

    A case that is only drawn gets a quarter of `runs`, or more if its runs are short. The cases
    that the paper prints get `PRINTED_CASES`, and are simulated from an exact forecast too.
    """
    designs = [(lam, EXAMPLE_K) for lam in (EXAMPLE_LAMBDA, *OTHER_LAMBDAS)]
    designs += [
        (lam, round(best_scheme(Cusum, ima_shift(lam, TUNED_FOR), arl0=ARL0).k, 2))
        for lam in OTHER_LAMBDAS
    ]
    rows = []
    for (assumed, k), shift in product(designs, SHIFTS):
        scheme = Cusum(k).design(arl0=ARL0)
        designed = run_length(scheme, ima_shift(assumed, shift))
        cell = (assumed, k, scheme.limit, shift, designed.arl)
        rows.append((*cell, assumed, True, designed.arl, designed.sd, 0.0))
        # Short runs are cheap, and vary more for their length.
        repeats = min(round(ARL0 / designed.arl), 40)
        for mistake in MISTAKES:
            true = round(assumed + mistake, 2)
            printed = assumed == EXAMPLE_LAMBDA and abs(mistake) == max(MISTAKES) and shift != 1
            count = runs * PRINTED_CASES[shift] if printed else runs * repeats // 4
            for run_in in (True, False) if printed else (True,):
                lengths = wrong_lambda_runs(scheme, assumed, true, shift, count, seed, run_in)
                sd = lengths.std(ddof=1)
                rows.append((*cell, true, run_in, lengths.mean(), sd, sd / math.sqrt(count)))
    columns = ["lam", "k", "h", "shift", "designed", "true_lam", "run_in", "value", "sd", "se"]
    table = pd.DataFrame(rows, columns=columns).sort_values(["lam", "k", "shift", "true_lam"])
    return table.assign(change=100 * (table["value"] / table["designed"] - 1))


def spans(table: pd.DataFrame) -> pd.Series:
    """For each lambda, k and shift, the longest actual ARL over the shortest."""
    values = table[table["run_in"]].groupby(["lam", "k", "shift"])["value"]
    return values.max() / values.min()
