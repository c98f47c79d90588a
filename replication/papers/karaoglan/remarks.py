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
    by_value = varied.groupby(["constant", "value"])
    accuracy = by_value["accuracy"].mean()
    se = by_value["accuracy_se"].agg(lambda errors: np.hypot.reduce(errors) / len(errors))
    own = tuning.RECOMMENDED

    def beats(constant: str, value: float) -> bool:
        first, second = (constant, own[constant]), (constant, value)
        return bool(exceeds(accuracy[first], accuracy[second], np.hypot(se[first], se[second])))

    smoothing, slack = accuracy["smoothing"], accuracy["slack"]
    others = smoothing.drop(own["smoothing"])
    return [
        Finding(
            "Sec 2",
            "step 3",
            "alpha=0.8 performs better",
            f"The accuracy is {smoothing[own['smoothing']]:.1%}, and {others.min():.1%} to "
            f"{others.max():.1%} with the other values tried.",
            note="Rule: it exceeds that of at least one other value, as the paper names no rival.",
            holds=any(beats("smoothing", value) for value in others.index),
        ),
        Finding(
            "Sec 2",
            "step 4",
            "k=NRCVP/6 performs better",
            f"The accuracy is {slack[own['slack']]:.1%}, against {slack[CONVENTIONAL_SLACK]:.1%}.",
            note="Rule: it exceeds that of the conventional slack, taken as half of NRCVP.",
            holds=beats("slack", CONVENTIONAL_SLACK),
        ),
    ]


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
        note="Rule: fewer at each positive φ. Negative φ has too few false alarms to compare.",
        holds=all(checks),
    )


def intercept_size(runs: pd.DataFrame) -> Finding:
    """Step 5 on the intercept. A shift moves every run's intercept alike, so one split serves."""
    checks, words = [], []
    for phi, rows in runs.groupby("phi", sort=False):
        signals = rows.pivot(index="shift", columns="run", values="signalled").to_numpy(float)
        intercepts = rows.loc[rows["shift"] == 0, "intercept"].to_numpy()
        above = intercepts > np.median(intercepts)
        (high, high_se), (low, low_se) = (tuning.accuracy(signals[:, h]) for h in (above, ~above))
        better, worse = (high, low) if phi > 0 else (low, high)
        checks.append(exceeds(better, worse, np.hypot(high_se, low_se)))
        words.append(f"{high:.0%} against {low:.0%} at φ = {phi:g}")
    return Finding(
        "Sec 2",
        "step 5",
        "a larger intercept helps for phi>0 and harms for phi<0",
        f"Accuracy in the runs above and below the median intercept: {'; '.join(words)}.",
        note="Rule: higher at each positive φ, and lower at each negative φ.",
        holds=all(checks),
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
