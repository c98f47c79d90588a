"""Our value for each number that the paper prints, and for its lesser statements in words."""

import itertools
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
from replication.papers.croux.readings import LARGER_IN_TEST
from replication.papers.croux.study import (
    LARGER_OUTLIER,
    METHODS,
    MODERATE_OUTLIER,
    MORE_OUTLIERS,
    OUTLIER_SIZES,
    PAPER_RUNS,
    RATE_KEYS,
    TRAINING_SIZES,
    Rates,
)
from replication.study.causes import Evidence
from replication.study.standard import Cases, exceeds, much_more, unchanged
from replication.study.verdicts import MAIN, Finding

TABLES = ("table1_size", "table1_power", "table2_false_detection")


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


def printed_rates(rows: pd.DataFrame) -> Rates:
    """The printed Tables 1 and 2 in the form of our rates, from their main ledger rows."""
    cells = {}
    for row in rows.itertuples():
        measure, (first, second) = row.item.partition("_")[2], row.column.split("_")
        if measure == "false_detection":
            method, percent, outlier = first, 0, int(second.removeprefix("k="))
        else:
            percent = 0 if first == "clean" else int(first.removesuffix("%"))
            method, outlier = second, MODERATE_OUTLIER if measure == "power" else 0
        key = measure, method, int(row.row.removeprefix("n=")), percent, outlier
        cells[key] = float(row.published), row.paper_se
    table = pd.DataFrame(cells, ["mean", "se"]).T.rename_axis(RATE_KEYS).sort_index()
    return Rates(table["mean"], table["se"])


def training_size_findings(rates: Rates, reading: str = MAIN) -> Iterator[Finding]:
    """The remark on Table 2 that the false detection rate depends little on n."""
    for method in METHODS:
        excess, steady = [], []
        for outlier in OUTLIER_SIZES:
            keys = [("false_detection", method, n, 0, outlier) for n in TRAINING_SIZES]
            short, long = rates.mean[keys]
            excess.append(short / long - 1)
            steady.append(unchanged(short, long, rates.noise(*keys)))
        yield Finding(
            "table2_training_size",
            "false detection rate",
            method,
            f"It is {min(excess):.0%} to {max(excess):.0%} higher at n = 50 than at n = 100",
            reading=reading,
            note="holds if for every k the two rates are within 5%, or three standard errors",
            holds=all(steady),
        )


def power_gap(rates: Rates, percent: int, test_outlier: int) -> pd.Series:
    """The robust chart's power less the standard one's, by training size."""
    power = rates.mean["power"].loc[:, :, percent, test_outlier]
    return power["RHW"] - power["HW"]


def power_gap_findings(table1: Rates, larger: Rates) -> Iterator[Finding]:
    """The remark that more and larger outliers make the gap in power much more pronounced."""
    before = power_gap(table1, 5, MODERATE_OUTLIER)
    for reading, test_outlier in {
        MAIN: MODERATE_OUTLIER,
        LARGER_IN_TEST.name: LARGER_OUTLIER,
    }.items():
        after = power_gap(larger, MORE_OUTLIERS, test_outlier)
        yield Finding(
            "section4_power_gap",
            "more and larger outliers",
            "RHW less HW",
            "It goes "
            + ", and ".join(
                f"from {before[n]:.2f} to {after[n]:.2f} at n = {n}" for n in TRAINING_SIZES
            ),
            reading=reading,
            note="holds if twice as many training outliers, twice as large, at least double it",
            holds=bool((much_more(after, before) & (before > 0)).all()),
        )


def weight_bias_finding(rates: Rates) -> Finding:
    """The remark that outliers may bias the standard chart's weights towards zero."""
    smaller, words = [], []
    for name, n in itertools.product(("level", "trend"), TRAINING_SIZES):
        keys = [(f"{name}_weight", "HW", n, percent, 0) for percent in (0, 5)]
        clean, spoilt = rates.mean[keys]
        smaller.append(exceeds(clean, spoilt, rates.noise(*keys)))
        words.append(f"{name} weight goes from {clean:.2f} to {spoilt:.2f} at n = {n}")
    return Finding(
        "section5_weight_bias",
        "simulated outliers",
        "HW",
        "With 5% of outliers the mean " + "; the ".join(words),
        note="the paper says “may”: holds if one of these falls by over 5%",
        holds=Cases.SOME.met(sum(smaller), len(smaller)),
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
