"""A second opinion: simulate the process itself, from the paper's equations, in plain NumPy.

It shares no computation with the run-length engine. It does not use the mean of the errors
(equation 3) either: it adds a step to an IMA, forecasts that, and charts what comes out.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.papers.vander_wiel.design_aids import ARL, P10
from replication.papers.vander_wiel.families import describe, label
from replication.schemes import Cusum, Ewma, LikelihoodRatio, Scheme
from replication.simulation import in_chunks
from replication.study.causes import Evidence
from replication.study.verdicts import MAIN, STANDARD_ERRORS, Finding

SPREAD = "SD/ARL"
AGREES_WITHIN = 4
_BURN_IN = 100
_BATCHES = 40
# A case with longer runs than this gets fewer of them, as it varies less for its length.
_USUAL_LENGTH = 50
_KEY = ["item", "row", "column", "reading"]


@dataclass(frozen=True)
class Case:
    """One number on which a verdict rests, and what it is a number of."""

    scheme: Scheme
    lam: float
    shift: float
    value: float
    #: None if it is simulated like the second opinion, and as noisy.
    se: float | None = 0.0
    measure: str = ARL
    warm: bool = False
    true_lam: float | None = None
    #: Whether the forecast has been running before the chart starts.
    run_in: bool = False

    def __str__(self) -> str:
        columns = describe(self.scheme)
        process = f"λ = {self.lam:g}, μ = {self.shift:g}" if self.shift else "in control"
        wrong = "" if self.true_lam is None else f", true λ = {self.true_lam:g}"
        scheme = label(columns["family"], columns["constant"])
        warm = ", warm start" * self.warm + ", forecast run in" * self.run_in
        return f"{self.measure} of {scheme}, h = {self.scheme.limit:.2f}; {process}{wrong}{warm}"


@dataclass(frozen=True)
class Check(Finding):
    """A finding, with the cases to simulate again should it go against the paper."""

    cases: tuple[Case, ...] = ()
    #: A claim in words fails if one of the first two cases exceeds the other by this share.
    margin: float | None = None


def z_weights(window: int, lam: float) -> Floats:
    """Row k turns (a[t], a[t-1], ...) into Z_k, by the formula under equation 4."""
    weights = np.zeros((window, window))
    for k in range(window):
        i = np.arange(k + 1)
        weights[k, i] = (1.0 - lam) ** (k - i) / math.sqrt(((1.0 - lam) ** (2 * i)).sum())
    return weights


def direct_run_lengths(case: Case, runs: int, generator: np.random.Generator) -> Floats:
    """All runs advance together. For a warm start, those that signal before the step drop out."""
    scheme, true_lam = case.scheme, case.lam if case.true_lam is None else case.true_lam
    window = scheme.window if isinstance(scheme, LikelihoodRatio) else 1
    weights = z_weights(window, case.lam)
    # The rows are the level, the forecast, two statistics and the latest errors.
    state, lengths = np.zeros((4 + window, runs)), []
    period = 1 - _BURN_IN * (case.warm or case.run_in)
    while state.size and (case.measure != P10 or period <= 10):
        level, forecast, high, low = state[:4]
        innovations = generator.standard_normal(level.size)
        series = level + innovations + case.shift * (period >= 1)
        errors = series - forecast
        level += true_lam * innovations
        forecast[:] = case.lam * series + (1 - case.lam) * forecast
        if period < 1 and not case.warm:
            period += 1
            continue
        if isinstance(scheme, Cusum):
            high[:] = np.maximum(0, errors - scheme.k + high)
            low[:] = np.maximum(0, -errors - scheme.k + low)
            statistic = np.maximum(high, low)
        elif isinstance(scheme, Ewma):
            high[:] = scheme.gamma * errors + (1 - scheme.gamma) * high
            statistic = np.abs(high)
        else:
            state[5:], state[4] = state[4:-1].copy(), errors
            statistic = np.abs(weights @ state[4:]).max(axis=0)
        quiet = statistic <= scheme.limit
        if period >= 1:
            lengths.append(np.full(level.size - quiet.sum(), float(period)))
        state, period = state.compress(quiet, axis=1), period + 1
    return generator.permutation(np.concatenate([*lengths, np.full(state.shape[1], np.inf)]))


def direct_estimate(case: Case, runs: int, seed: int) -> tuple[float, float]:
    """The case's measure and its standard error, by a jackknife over batches."""
    if case.measure == ARL:
        runs = min(runs, round(runs * _USUAL_LENGTH / case.value))
    chunks = in_chunks(
        lambda count, generator: direct_run_lengths(case, count, generator),
        runs,
        seed=seed,
        label=str(case),
        chunk_size=100_000,
    )
    lengths = np.concatenate(list(chunks))

    def measure(sample: Floats) -> float:
        if case.measure == P10:
            return float(1 / np.mean(sample <= 10))
        return float(sample.mean() if case.measure == ARL else sample.std() / sample.mean())

    batch = np.arange(lengths.size) % _BATCHES
    estimates = [measure(lengths[batch != left_out]) for left_out in range(_BATCHES)]
    return measure(lengths), float(np.std(estimates) * math.sqrt(_BATCHES - 1))


def second_opinion(
    checks: Iterable[Check], ledger_rows: pd.DataFrame, runs: int, seed: int
) -> pd.DataFrame:
    """Simulate the cases behind each row that goes against the paper."""
    cases = {(c.item, c.row, c.column, c.reading): c.cases for c in checks}
    failed = ledger_rows[ledger_rows["verdict"].isin(["differs", "close"])]
    estimate = cache(partial(direct_estimate, runs=runs, seed=seed))
    rows = []
    for key in failed[_KEY].itertuples(index=False, name=None):
        for case in cases[key]:
            direct, se = estimate(case)
            noise = math.hypot(se, se if case.se is None else case.se)
            agrees = abs(direct - case.value) <= AGREES_WITHIN * noise
            rows.append((*key, str(case), case.value, direct, se, agrees))
    return pd.DataFrame(rows, columns=[*_KEY, "case", "ours", "direct", "se", "agrees"])


def counterexamples(checks: Iterable[Check], opinions: pd.DataFrame) -> list[Evidence]:
    """The claims in words that fail by the direct simulation too, and by more than its noise."""
    found = []
    for check in checks:
        key = (check.item, check.row, check.column)
        own = opinions[(opinions[_KEY] == [*key, MAIN]).all(axis=1)]
        pair = own.head(2)
        if check.margin is None or len(pair) < 2 or not own["agrees"].all():
            continue
        (low, low_se), (high, high_se) = pair.sort_values("ours")[["direct", "se"]].to_numpy()
        noise = STANDARD_ERRORS * math.hypot(low_se, high_se)
        if high - low > max(check.margin * low, noise):
            why = f"A direct simulation confirms the case, with {low:.3g} against {high:.3g}."
            found.append(Evidence(*key, "counterexample", why))
    return found
