"""Our tables, cell by cell, for the ledger."""

import math

import pandas as pd

from replication.papers.karaoglan.experiments import TABLE5_ROWS
from replication.papers.karaoglan.process import PAPER_RUNS
from replication.study.verdicts import MAIN, Finding


def table6_cell(phi: float, shift: float) -> tuple[str, str]:
    return f"delta={shift:.1f}", f"phi={phi:g}"


def table7_row(phi: float, shift: float) -> str:
    return f"phi={phi:g} delta={shift:.1f}"


def table5(runs: pd.DataFrame, reading: str = MAIN, *, as_labelled: bool = False) -> list[Finding]:
    """Our mean against the paper's single run, whose standard error is the SD of one run.

    The parameters headed 0.5 sigma are those of the unshifted series, unless `as_labelled`.
    """
    findings = []
    for column, label in (("0.5sigma", 0.5), ("3.0sigma", 3.0)):
        for row in (*TABLE5_ROWS, "run_length"):
            unshifted = label == 0.5 and row != "run_length" and not as_labelled
            values = runs.loc[runs["shift"] == (0.0 if unshifted else label), row]
            note = "mean of our runs against one run" + ("; no shift" if unshifted else "")
            se = values.std() / math.sqrt(len(values))
            findings.append(
                Finding("table5", row, column, values.mean(), se, values.std(), reading, note)
            )
    return findings


def table6(performance: pd.DataFrame, reading: str = MAIN, *, plain: bool = False) -> list[Finding]:
    """The correct-signal rate as 1 - F/S or, if `plain`, as the share of runs that signal."""
    findings = []
    for cell in performance.itertuples():
        rate, sd = cell.correct, cell.correct_sd
        if plain and cell.shift:
            rate, sd = cell.signalled, cell.signalled_sd
        errors = _standard_errors(sd, cell.runs)
        findings.append(
            Finding("table6", *table6_cell(cell.phi, cell.shift), rate, *errors, reading)
        )
    return findings


def table7_nrc(performance: pd.DataFrame, reading: str = MAIN) -> list[Finding]:
    return [
        Finding(
            "table7",
            table7_row(cell.phi, cell.shift),
            "NRC",
            cell.arl,
            *_standard_errors(cell.arl_sd, cell.runs),
            reading,
        )
        for cell in performance.itertuples()
    ]


def table7_residual(arls: pd.DataFrame, reading: str = MAIN) -> list[Finding]:
    return [
        Finding(
            "table7",
            table7_row(cell.phi, cell.shift),
            cell.chart,
            cell.arl,
            paper_se=cell.arl_sd / math.sqrt(PAPER_RUNS),
            reading=reading,
        )
        for cell in arls.itertuples()
    ]


def _standard_errors(sd: float, runs: int) -> tuple[float, float]:
    """Ours and the paper's."""
    return sd / math.sqrt(runs), sd / math.sqrt(PAPER_RUNS)
