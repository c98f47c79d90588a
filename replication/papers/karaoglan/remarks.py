"""The paper's lesser statements in words, as rows of the ledger."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from replication.papers.karaoglan import rules, tuning
from replication.study.standard import Cases, exceeds
from replication.study.verdicts import Finding

#: The slack of a conventional CUSUM chart, with which step 4 compares its own.
CONVENTIONAL_SLACK = 1 / 2


def constants(varied: pd.DataFrame) -> list[Finding]:
    """Steps 3 and 4. Each recommends one value for every phi, so the four are pooled."""
    accuracy = varied.groupby(["constant", "value"])["accuracy"].mean()
    own = tuning.RECOMMENDED
    smoothing, slack = accuracy["smoothing"], accuracy["slack"]
    others = smoothing.drop(own["smoothing"])
    return [
        _untestable(
            "step 3",
            "alpha=0.8 performs better",
            f"{smoothing[own['smoothing']]:.1%}, and {others.min():.1%} to {others.max():.1%} "
            "with the other values that we tried",
        ),
        _untestable(
            "step 4",
            "k=NRCVP/6 performs better",
            f"{slack[own['slack']]:.1%}, against {slack[CONVENTIONAL_SLACK]:.1%} with k = V/2 and "
            f"{slack[0]:.1%} with k = 0",
        ),
    ]


def _untestable(step: str, remark: str, accuracy: str) -> Finding:
    note = f"The paper names no experiment and no measure. Our accuracy is {accuracy}."
    return Finding("Sec 2", step, remark, None, note=note)


def signs(runs: pd.DataFrame) -> Finding:
    """Step 5 on false alarms. Every fitted slope is positive, so the intercept's sign decides."""
    checks, words = [], []
    for phi, rows in runs.query("phi > 0 and shift == 0").groupby("phi", sort=False):
        alike = rows["intercept"] > 0
        same, opposite = rows.loc[alike, "signalled"], rows.loc[~alike, "signalled"]
        checks.append(exceeds(opposite.mean(), same.mean(), np.hypot(same.sem(), opposite.sem())))
        words.append(f"{same.mean():.1%} against {opposite.mean():.1%} at φ = {phi:g}")
    return Finding(
        "Sec 2",
        "step 5",
        "fewer false alarms with like signs",
        f"Runs with a false alarm, with like and with opposite signs: {'; '.join(words)}.",
        note="Rule: fewer at each positive φ, in the runs of Table 6, whose slopes are all "
        "positive. Negative φ has too few false alarms to compare.",
        holds=all(checks),
    )


def intercept_size(runs: pd.DataFrame) -> Finding:
    """Step 5 on the intercept. A shift moves every run's intercept alike, so one split serves."""
    words = []
    for phi, rows in runs.groupby("phi", sort=False):
        signals = rows.pivot(index="shift", columns="run", values="signalled").to_numpy(float)
        intercepts = rows.loc[rows["shift"] == 0, "intercept"].to_numpy()
        above = intercepts > np.median(intercepts)
        high, low = (tuning.accuracy(signals[:, half]) for half in (above, ~above))
        words.append(f"{high:.0%} against {low:.0%} at φ = {phi:g}")
    return _untestable(
        "step 5",
        "a larger intercept helps for phi>0 and harms for phi<0",
        f"as follows in the runs above and below the median intercept: {'; '.join(words)}",
    )


def smaller_shifts(found: pd.DataFrame, printed: pd.DataFrame) -> list[Finding]:
    """Section 4 on small and moderate shifts, with what the same rule makes of Table 7."""
    statements: list[tuple[str, str, Callable[[pd.DataFrame], list[bool]], Cases, str]] = [
        (
            "strong correlation",
            "good for small and moderate shifts",
            partial(rules.sooner_when_strong, printed=printed),
            Cases.MOST,
            "the ARL is shorter than under weak correlation, by at least half the printed saving",
        ),
        (
            "phi=0.475",
            "competitive with X for small and moderate shifts",
            rules.competes_with_x,
            Cases.EVERY,
            "NRC keeps up with the X chart",
        ),
        (
            "phi=-0.475",
            "competitive for moderate shifts",
            rules.competes_for_moderate_shifts,
            Cases.EVERY,
            "NRC keeps up with the slowest residual chart",
        ),
    ]
    findings = []
    for row, column, rule, cases, passes_if in statements:
        checks = rule(found)
        evidence = (
            f"It is so in {sum(checks)} of {len(checks)} cases, and in {sum(rule(printed))} by the "
            "paper's Table 7."
        )
        note, holds = f"Rule: in {cases.value}, {passes_if}.", cases.met(sum(checks), len(checks))
        findings.append(Finding("Sec 4", row, column, evidence, note=note, holds=bool(holds)))
    return findings
