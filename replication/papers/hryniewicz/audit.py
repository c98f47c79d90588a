"""Tables about the printed values: likely misprints, contradictions, and the readings compared.

Each function takes ledger rows. Nothing here feeds a regenerated result.
"""

import math

import pandas as pd

from replication.papers.hryniewicz.findings import Cell
from replication.study.ledger import KEY

#: A suspect cell, the cell that gives it away, and how the two are related.
MISPRINTS: dict[Cell, tuple[Cell, str]] = {
    ("table1", "n=1000", "X SkewARL"): (
        ("table1", "n=1000", "residuals SkewARL"),
        "the residual chart in the same row has",
    ),
    ("table2", "n=50", "rho=-0.9 MedMRL"): (
        ("table2", "n=100", "rho=-0.9 MedMRL"),
        "the next row also has",
    ),
    ("table4", "n=40", "rho=0.5 MedARL"): (
        ("table3", "n=40", "rho=0.5 MedARL"),
        "a cap cannot lengthen runs, and Table 3 has",
    ),
    ("table5", "shift=-3", "w=1.0"): (("table5", "shift=3", "w=1.0"), "the opposite shift has"),
    ("table5", "shift=-2", "w=0.8"): (
        ("table5", "shift=-2", "w=0.9"),
        "the row rises, and the cell before has",
    ),
    ("table6", "shift=-2", "w=0.9"): (("table6", "shift=2", "w=0.9"), "the opposite shift has"),
    ("table7", "AR(0.7,-0.9)", "w=0.4"): (
        ("table7", "AR(0.7,-0.9)", "w=0.5"),
        "the row falls in larger steps, and the cell before has",
    ),
    ("table10", "shift=0", "w=0.7"): (
        ("table8", "AR(0)", "w=0.7"),
        "the same quantity in Table 8 is",
    ),
    ("table14", "shift=-3", "w=0.8"): (("table14", "shift=3", "w=0.8"), "the opposite shift has"),
}

#: One quantity, the average in-control ARL of the plain residual chart, printed in two places.
PRINTED_TWICE: dict[str, tuple[Cell, Cell]] = {
    "AR(0.9), n = 20": (("table4", "n=20", "rho=0.9 AvgARL"), ("table7", "AR(0.9)", "w=1.0")),
    "AR(0.9), n = 100": (("table4", "n=100", "rho=0.9 AvgARL"), ("table8", "AR(0.9)", "w=1.0")),
    "AR(0.5), n = 100": (("table4", "n=100", "rho=0.5 AvgARL"), ("table8", "AR(0.5)", "w=1.0")),
    "AR(0.5), n = 20": (("table6", "shift=0", "w=1.0"), ("table7", "AR(0.5)", "w=1.0")),
    "AR(0), n = 20": (("table5", "shift=0", "w=1.0"), ("table9", "shift=0", "w=1.0")),
}

#: The features of Tables 8 and 12 that a reading has to explain.
LANDMARKS: dict[str, Cell] = {
    "Peak: AR(-0.9), w = 0.7": ("table8", "AR(-0.9)", "w=0.7"),
    "Collapse: AR(0.7,-0.9), w = 0": ("table8", "AR(0.7,-0.9)", "w=0.0"),
    "Delay: AR(-0.9), shift 1, w = 0": ("table12", "shift=1", "w=0.0"),
}


def misprints(rows: pd.DataFrame) -> pd.DataFrame:
    cells = rows.set_index(KEY)
    lines = {
        f"{table_name(cell)}: {cell[1]}, {cell[2]}": {
            "Printed": cells.at[cell, "published"],
            "Ours": float(cells.at[cell, "reproduced"]),
            "Why we doubt it": f"{relation} {cells.at[witness, 'published']}",
        }
        for cell, (witness, relation) in MISPRINTS.items()
    }
    return pd.DataFrame.from_dict(lines, orient="index")


def printed_twice(rows: pd.DataFrame) -> pd.DataFrame:
    cells = rows.set_index(KEY)
    lines = {}
    for name, pair in PRINTED_TWICE.items():
        first, second = (cells.loc[cell] for cell in pair)
        gap = abs(float(first.published) - float(second.published))
        lines[name] = {
            "Printed once": f"{first.published} ({table_name(pair[0])})",
            "and again": f"{second.published} ({table_name(pair[1])})",
            "Gap, in standard errors": gap / math.hypot(first.paper_se, second.paper_se),
            "Ours": float(second.reproduced),
        }
    return pd.DataFrame.from_dict(lines, orient="index")


def agreement(rows: pd.DataFrame) -> pd.DataFrame:
    """For each reading, how many of its cells are reproduced or close, and the size of the gaps."""
    gaps = 100 * (rows["reproduced"].astype(float) / rows["published"].astype(float) - 1).abs()
    scored = rows.assign(gap=gaps, agrees=rows["verdict"].isin(["reproduced", "close"]))
    by_reading = scored.groupby("reading", sort=False)
    columns = {
        "Cells": by_reading.size(),
        "Reproduced or close": by_reading["agrees"].sum(),
        "Median gap, %": by_reading["gap"].median(),
        "Largest gap, %": by_reading["gap"].max(),
    }
    return pd.DataFrame(columns).rename_axis(None)


def landmarks(rows: pd.DataFrame) -> pd.DataFrame:
    """The printed value of each landmark, and ours under each reading."""
    columns = {}
    for name, cell in LANDMARKS.items():
        found = rows[(rows[KEY] == cell).all(axis=1)]
        ours = dict(zip(found["reading"], found["reproduced"], strict=True))
        columns[name] = {"printed": float(found["published"].iloc[0]), **ours}
    return pd.DataFrame(columns)


def table_name(cell: Cell) -> str:
    return cell[0].replace("table", "Table ")
