"""ARLs against the weight, printed and ours, in the one form that the rules and figures take."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.papers.hryniewicz import layout
from replication.study.readings import Reading

INDEX = ["process", "size", "shift", "weight"]


def by_reading(arls: pd.DataFrame, readings: Iterable[Reading]) -> dict[Reading, pd.DataFrame]:
    """The rows of `average_arls` for one chart, split by reading."""
    return {
        reading: arls[arls["reading"] == reading.name].set_index(INDEX).sort_index()
        for reading in readings
    }


def printed_curves(published: pd.DataFrame, chart: str) -> pd.DataFrame:
    """The same from data/published: a chart's rows that are whole, with their gains.

    Where a positive shift's row is illegible, the negative shift's stands in. A row that is
    printed twice is taken once.
    """
    lines = published[published["item"].map(layout.is_weighted)].groupby(["item", "row"])
    arls: dict[tuple[str, int, int], Floats] = {}
    for (item, row), line in sorted(lines, key=lambda group: group[0][1].startswith("shift=-")):
        its_chart, process, size, shift = layout.weighted_setting(item, row)
        if its_chart == chart and len(line) == layout.WEIGHTS.size:
            arls.setdefault((process, size, shift), line["value"].astype(float).to_numpy())
    tables = []
    for (process, size, shift), arl in arls.items():
        merit = arls[process, size, 0] / arl if shift else arl
        columns = dict(zip(INDEX, (process, size, shift, layout.WEIGHTS), strict=True))
        gain = 100 * (merit / merit[0] - 1)
        tables.append(pd.DataFrame({**columns, "arl": arl, "gain": gain, "gain_se": 0.0}))
    return pd.concat(tables).set_index(INDEX).sort_index()


def typical_gap(ours: pd.DataFrame, printed: pd.DataFrame) -> float:
    """The root mean square of the log ratios of the ARLs, in percent, over the printed cells."""
    ratios = ours["arl"].loc[printed.index] / printed["arl"]
    return 100 * float(np.sqrt(np.mean(np.log(ratios) ** 2)))
