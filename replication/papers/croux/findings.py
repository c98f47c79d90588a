"""Our value for each number that the paper prints."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from replication.models import _smoothing
from replication.papers.croux.housing import MODELS, OUTLIER_YEARS, TRAINING_SIZE, Charts
from replication.papers.croux.study import MODERATE_OUTLIER, PAPER_RUNS
from replication.study.verdicts import MAIN, Finding

#: What we take a "large outlier" to be, in robust error SDs: the size of the paper's simulated
#: moderate ones, which are 5 noise SDs.
LARGE_OUTLIER = 4.0

_NARROW = "the search for the weights makes our robust limits narrow"
_OTHER_DESIGN = "a guess: the table was run with 5% of outliers and fixed weights"
_NOTES = {
    (MAIN, "size", "RHW"): _NARROW,
    (MAIN, "power", "RHW"): _NARROW,
    **{(MAIN, "false_detection", method): _OTHER_DESIGN for method in MODELS},
}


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
            note=_NOTES.get((rate.reading, rate.measure, rate.method), ""),
        )


def constant_finding() -> Finding:
    """c_k of equation 11, in closed form."""
    return Finding("section3_constant", "k=2", "c_k", _smoothing.tau_consistency(_smoothing.BOUND))


def housing_findings(charts: Charts, reading: str = MAIN, fitted: bool = True) -> Iterator[Finding]:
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
            if series == "starts" and reading == MAIN:
                note = "the public series lacks the paper's two outliers"
            for name, value in values.items():
                yield Finding(f"section5_{name}", series, method, value, reading=reading, note=note)
    yield _alarm_of_1984(charts, reading)
    if reading == MAIN:
        yield from _training_outliers(charts)


def _alarm_of_1984(charts: Charts, reading: str) -> Finding:
    alarms = {method: charts["starts", method].alarms for method in MODELS}
    months = {method: list(at[at.year == 1984].strftime("%B")) for method, at in alarms.items()}
    return Finding(
        "section5_alarm_date",
        "starts",
        "RHW",
        "; ".join(f"{method}: {', '.join(names) or 'none'}" for method, names in months.items()),
        reading=reading,
        note="holds if only RHW flags January 1984",
        holds="January" in months["RHW"] and "January" not in months["HW"],
    )


def _training_outliers(charts: Charts) -> Iterator[Finding]:
    sizes = charts["starts", "RHW"].points["z"].iloc[:TRAINING_SIZE].abs()
    for column, year in zip(("first", "second"), OUTLIER_YEARS, strict=True):
        largest = sizes[abs(sizes.index.year - year) <= 1].max()
        yield Finding(
            "section5_outlier_year",
            "starts",
            column,
            f"largest error {largest:.1f} SDs",
            note=f"holds if an error within a year of it is over {LARGE_OUTLIER:g} robust SDs",
            holds=bool(largest > LARGE_OUTLIER),
        )
