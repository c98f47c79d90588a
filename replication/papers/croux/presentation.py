"""Labels, tables and small summaries for the Croux notebook."""

import pandas as pd

from replication.papers.croux.figures import NAMES
from replication.papers.croux.study import Rates
from replication.study.ledger import Ledger
from replication.study.tables import Table, findings_table

_SECTION5 = {
    "section5_lambda1": "level weight",
    "section5_lambda2": "trend weight",
    "section5_msfe": "MSFE",
    "section5_alarm_percent": "alarms (%)",
    "section5_alarm_count": "alarms",
    "section5_alarm_date": "alarm of 1984",
    "section5_outlier_year": "outlier",
}
_REMARKS = {
    ("table2_training_size", "HW"): "HW's false detection rate depends little on n",
    ("table2_training_size", "RHW"): "RHW's false detection rate depends little on n",
    (
        "section4_power_gap",
        "RHW less HW",
    ): "More and larger outliers greatly widen the gap in power",
    ("section5_weight_bias", "HW"): "Outliers may pull HW's weights towards zero",
}
GROUPS = {
    "table1_size": "Table 1, size",
    "table1_power": "Table 1, power",
    "table2_false_detection": "Table 2, false detections",
    **dict.fromkeys(_SECTION5, "Section 5, housing"),
    **{item: "Remarks in words" for item, _ in _REMARKS},
    "section3_constant": "Section 3, the constant",
}


def column_label(column: str) -> str:
    """A ledger column such as "2%_HW" or "HW_k=5" as a heading of two lines."""
    return column.replace("_", "\n").replace("=", " = ")


def matches(rows: pd.DataFrame, column_ending: str = "") -> str:
    """How many of some ledger rows are reproduced, as "7 of 12"."""
    verdicts = rows.loc[rows["column"].str.endswith(column_ending), "verdict"]
    return f"{(verdicts == 'reproduced').sum()} of {len(verdicts)}"


def largest_gap(rows: pd.DataFrame, relative: bool = False) -> float:
    """The largest distance between ours and the printed value."""
    printed = rows["published"].astype(float)
    return float(((rows["reproduced"] - printed).abs() / (printed if relative else 1)).max())


def compare_readings(ledger: Ledger, readings: dict[str, str], method: str) -> pd.DataFrame:
    """How many of one chart's cells of Table 1 each reading reproduces. `readings` has labels."""
    table = {
        label: {
            f"{measure.capitalize()}s reproduced": matches(
                ledger.frame(f"table1_{measure}", reading=reading), f"_{method}"
            )
            for measure in ("size", "power")
        }
        for reading, label in readings.items()
    }
    return pd.DataFrame.from_dict(table, orient="index")


def clean_sizes(results: dict[str, Rates]) -> pd.DataFrame:
    """Both charts' sizes after clean training, with a row for each of the labelled results."""
    sizes = {label: one.mean["size"].loc[:, :, 0, 0] for label, one in results.items()}
    table = pd.DataFrame(sizes).T.swaplevel(axis=1).sort_index(axis=1)
    return table.rename(columns="n = {}".format, level=0)


def remarks_table(ledger: Ledger, caption: str) -> Table:
    """The paper's lesser statements in words."""
    rows = ledger.frame(*(item for item, _ in _REMARKS))
    labels = [_REMARKS[item, column] for item, column in rows[["item", "column"]].to_numpy()]
    return findings_table(rows, caption, labels)


def section5_table(rows: pd.DataFrame, caption: str) -> Table:
    """The ledger rows of Section 5 for which we have a value, the starts first."""
    rows = rows[rows["item"].isin(list(_SECTION5)) & (rows["verdict"] != "unavailable")]
    rows = rows.sort_values("row", ascending=False, kind="stable")
    labels = [
        f"{row.capitalize()}, {NAMES.get(column, column).lower()} {_SECTION5[item]}"
        for item, row, column in rows[["item", "row", "column"]].to_numpy()
    ]
    return findings_table(rows, caption, labels)


def spread_of_scales(rates: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The fitted scale, the SD of new errors and the size, for n = 50 and clean training data."""
    names = {"scale": "Fitted scale", "error_sd": "SD of new errors", "size": "Size"}
    stacked = pd.concat(table.assign(weights=f"{how} weights") for how, table in rates.items())
    short = stacked.query("training_size == 50 and training_outliers == 0 and outlier_size == 0")
    table = short.pivot_table("mean", ["method", "weights"], "measure", sort=False)
    return table[list(names)].rename(index=NAMES, columns=names).rename_axis([None, None])
