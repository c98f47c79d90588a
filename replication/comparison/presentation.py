"""The tables of the comparison notebook."""

import math

import pandas as pd

from replication.comparison.advice import SITUATION
from replication.comparison.design import IN_CONTROL, SPIKE

#: The models that were built for each process.
HOME = {
    "Fixed level": ("AR",),
    "Straight trend": ("Trend AR(1)",),
    "Wandering level": ("IMA",),
    "Wandering trend": ("Holt-Winters", "Robust Holt-Winters"),
}


def with_error(change: str, value: float, se: float) -> str:
    """An ARL, or for a spike a percentage, with its standard error."""
    if change == SPIKE:
        return f"{100 * value:.0f} ± {100 * se:.0f}%"
    decimals = 0 if se >= 2 else 1 if se >= 0.1 else 2
    return f"{value:.{decimals}f} ± {se:.{decimals}f}"


def in_shape(
    rows: pd.DataFrame, index: list[str], columns: list[str], *, textbook: bool = False
) -> pd.DataFrame:
    """Rows of the race as a table, at the calibrated limits or else at the `textbook` ones."""
    numbers = ["textbook", "textbook_se"] if textbook else ["value", "se"]
    text = [with_error(*cell) for cell in rows[["change", *numbers]].to_numpy()]
    training = rows["training_size"].astype(str) + " points"
    labelled = rows.assign(
        text=text,
        training=training + rows["outliers"].map({False: "", True: " with outliers"}),
        change=rows["change"].replace(IN_CONTROL, "in control"),
    )
    return _pivot(labelled, index, columns)


def at_home(results: pd.DataFrame) -> pd.DataFrame:
    """The rows in which a model meets the process that it was built for."""
    pairs = results[["process", "model"]].to_numpy()
    return results[[model in HOME[process] for process, model in pairs]]


def engine_table(known: pd.DataFrame) -> pd.DataFrame:
    """The simulation with known parameters, and in brackets the engine."""
    rows = known[known["change"] != IN_CONTROL]
    text = [
        f"{with_error(change, value, se)} ({engine:{'.0%' if change == SPIKE else '.1f'}})"
        for change, value, se, engine in rows[["change", "value", "se", "engine"]].to_numpy()
    ]
    return _pivot(rows.assign(text=text), ["process", "scheme"], ["change"])


def pattern_table(arls: pd.DataFrame, size: float) -> pd.DataFrame:
    """The ARLs of one size of step, with a standard error where they are simulated."""
    rows = arls[arls["size"] == size]
    cells = rows[["arl", "se"]].to_numpy()
    text = [with_error("step", arl, se) if se else f"{arl:.1f}" for arl, se in cells]
    labelled = rows.assign(text=text, period=rows["period"].map(period_name))
    return _pivot(labelled, ["period"], ["scheme"]).rename_axis("period")


def period_name(period: float) -> str:
    return {math.inf: "∞, decays", 2: "2, alternates"}.get(period, f"{period:g}")


def advice_table(standings: pd.DataFrame) -> pd.DataFrame:
    """For each process, length of training and change: the advised chart and how well it does."""
    advised = standings[standings["advised"]]
    text = [
        f"{row.model} + {row.scheme} ({with_error(row.change, row.value, row.se)})"
        for row in advised.itertuples()
    ]
    cells = standings[SITUATION].drop_duplicates().merge(advised.assign(text=text), how="left")
    cells["text"] = cells["text"].astype(object).fillna("none is of use")
    cells["training"] = cells["training_size"].astype(str) + " points"
    return _pivot(cells, ["process", "training"], ["change"])


def _pivot(rows: pd.DataFrame, index: list[str], columns: list[str]) -> pd.DataFrame:
    """The column `text` as a table, with rows and columns in their order of appearance."""

    def labels(names: list[str]) -> pd.Series:
        return rows[names].astype(str).agg(", ".join, axis=1)

    down, across = labels(index), labels(columns)
    table = rows.assign(down=down, across=across).pivot(
        index="down", columns="across", values="text"
    )
    return table.loc[down.unique(), across.unique()].rename_axis(index=None, columns=None)
