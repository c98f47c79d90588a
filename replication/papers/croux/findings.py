"""Our value for each number that the paper prints."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from replication.models import smoothing
from replication.papers.croux.housing import (
    LARGE_OUTLIER,
    MODELS,
    Charts,
    has_the_papers_outliers,
    largest_errors,
)
from replication.papers.croux.study import MODERATE_OUTLIER, PAPER_RUNS
from replication.study.causes import Evidence
from replication.study.verdicts import MAIN, Finding

#: The reading of Section 5 that takes the starts at hand for those of the paper.
PUBLIC_SERIES = "public series"


def simulation_findings(rates: pd.DataFrame, tables: tuple[int, ...] = (1, 2)) -> Iterator[Finding]:
    """The cells of Tables 1 and 2. Errors come from the spread between runs.

    Alarms within a run share their limits, so the binomial formula would be far too small.
    """
    for rate in rates.itertuples():
        in_table1 = rate.measure == "size" or (
            rate.measure == "power" and rate.outlier_size == MODERATE_OUTLIER
        )
        if 1 in tables and in_table1:
            training = f"{rate.training_outliers}%" if rate.training_outliers else "clean"
            item, column = f"table1_{rate.measure}", f"{training}_{rate.method}"
        elif 2 in tables and rate.measure == "false_detection" and not rate.training_outliers:
            item, column = "table2_false_detection", f"{rate.method}_k={rate.outlier_size}"
        else:
            continue
        yield Finding(
            item,
            f"n={rate.training_size}",
            column,
            rate.mean,
            se=rate.sd / math.sqrt(rate.runs),
            paper_se=rate.sd / math.sqrt(PAPER_RUNS),
            reading=rate.reading,
        )


def constant_finding() -> Finding:
    """c_k of equation 11, in closed form."""
    return Finding("section3_constant", "k=2", "c_k", smoothing.tau_consistency(smoothing.BOUND))


def main_housing_findings(charts: Charts) -> Iterator[Finding]:
    """Section 5. Starts that lack the paper's outliers are not its input, and decide nothing."""
    same_input = has_the_papers_outliers(charts)
    for finding in housing_findings(charts, MAIN):
        if same_input or finding.row != "starts":
            yield finding
        else:
            note = (
                "needs the paper's copy of the starts, whose two outliers the public series lacks"
            )
            yield replace(finding, reproduced=None, holds=None, note=note)


def impossible_percentages(rows: pd.DataFrame, months: int) -> Iterator[Evidence]:
    """The printed percentages of alarms to which no whole number of `months` rounds."""
    for row in rows[rows["item"] == "section5_alarm_percent"].itertuples():
        half_unit = 0.5 * 10.0 ** -len(row.published.partition(".")[2])
        nearest = 100 * round(float(row.published) * months / 100) / months
        if abs(nearest - float(row.published)) > half_unit:
            why = f"No count of {months} months gives {row.published}%; {nearest:.2f}% is nearest."
            yield Evidence(row.item, row.row, row.column, "contradiction", why)


def housing_findings(charts: Charts, reading: str, fitted: bool = True) -> Iterator[Finding]:
    """The numbers of Section 5; the weights too if they were `fitted`, and not given."""
    for series in ("starts", "completions"):
        for method in MODELS:
            chart = charts.get((series, method))
            if chart is None and reading != MAIN:
                continue
            values: dict[str, Any] = {"msfe": chart and chart.msfe}
            if fitted:
                values["lambda1"] = chart and chart.model.level_weight
                values["lambda2"] = chart and chart.model.trend_weight
            if series == "completions":
                values["alarm_percent"] = chart and 100 * len(chart.alarms) / len(chart.test)
            elif method == "HW":
                values["alarm_count"] = chart and len(chart.alarms)
            note = "" if chart else "needs housing_file"
            for name, value in values.items():
                yield Finding(f"section5_{name}", series, method, value, reading=reading, note=note)
    yield _alarm_of_1984(charts, reading)
    if fitted:
        yield from _training_outliers(charts, reading)


def _alarm_of_1984(charts: Charts, reading: str) -> Finding:
    alarms = {method: charts["starts", method].alarms for method in MODELS}
    months = {method: list(at[at.year == 1984].strftime("%B")) for method, at in alarms.items()}
    return Finding(
        "section5_alarm_date",
        "starts",
        "RHW",
        "; ".join(f"{method}: {', '.join(names) or 'none'}" for method, names in months.items()),
        reading=reading,
        note="holds if only the robust chart (RHW) flags January 1984",
        holds="January" in months["RHW"] and "January" not in months["HW"],
    )


def _training_outliers(charts: Charts, reading: str) -> Iterator[Finding]:
    for column, largest in zip(("first", "second"), largest_errors(charts).values(), strict=True):
        yield Finding(
            "section5_outlier_year",
            "starts",
            column,
            f"largest error {largest:.1f} SDs",
            reading=reading,
            note=f"holds if an error within a year of it is over {LARGE_OUTLIER:g} robust SDs",
            holds=largest > LARGE_OUTLIER,
        )
