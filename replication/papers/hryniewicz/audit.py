"""What the printed values show of themselves.

Each function takes ledger rows of the tables. Nothing here feeds a regenerated result.
"""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import combinations

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.papers.hryniewicz import layout
from replication.study.causes import Evidence, place
from replication.study.ledger import KEY
from replication.study.verdicts import Finding, verdict

# A row is smooth if a quartic in w meets each cell within its last digit and this share of it.
_DEGREE, _SMOOTH_WITHIN, _MOST_DROPPED = 4, 0.003, 2
# A cell is off the curve at so many times that tolerance.
_OFF_CURVE = 3
# From this training size on, no statistic of Tables 1 to 4 rests on a few extreme charts.
_STEADY_FROM = 100
_MEDIAN_RATIO_WITHIN = 0.1


def misprints(rows: pd.DataFrame) -> list[Evidence]:
    """Cells that break the run of their printed neighbours."""
    weighted = rows["item"].map(layout.is_weighted).astype(bool)
    return [*_out_of_column(rows[~weighted]), *_off_the_curve(rows[weighted])]


def _out_of_column(rows: pd.DataFrame) -> Iterator[Evidence]:
    for _, column in rows.groupby(["item", "column"], sort=False):
        cells = list(column.itertuples())
        for above, cell, below in zip(cells, cells[1:], cells[2:], strict=False):
            low, high = sorted([float(above.published), float(below.published)])
            steady = layout.training_size(cell.row) >= _STEADY_FROM
            if steady and not low / 2 <= float(cell.published) <= 2 * high:
                why = f"The cells above and below it are {above.published} and {below.published}."
                yield Evidence(cell.item, cell.row, cell.column, "misprint", why)


def _off_the_curve(rows: pd.DataFrame) -> Iterator[Evidence]:
    """The weights of a row share their runs, so its cells lie on a smooth curve."""
    for _, row in rows.groupby(["item", "row"], sort=False):
        if len(row) < layout.WEIGHTS.size:
            continue
        cells, values = list(row.itertuples()), row["published"].astype(float).to_numpy()
        digit = np.array([10.0 ** int(Decimal(c.published).as_tuple().exponent) for c in cells])
        tolerance = digit + _SMOOTH_WITHIN * values
        curve = _smooth_curve(values, tolerance)
        for index in np.flatnonzero(abs(values - curve) > _OFF_CURVE * tolerance):
            cell = cells[index]
            why = f"A smooth curve through the rest of its row gives {curve[index]:.1f}."
            yield Evidence(cell.item, cell.row, cell.column, "misprint", why)


def _smooth_curve(values: Floats, tolerance: Floats) -> Floats:
    """The quartic that fits after dropping the fewest cells; the values themselves if none does.

    Near the end of a row, dropping a slip or its neighbour may both do, so the least bent wins.
    """
    for count in range(_MOST_DROPPED + 1):
        fits: list[Floats] = []
        for dropped in combinations(range(values.size), count):
            kept = np.delete(np.arange(values.size), dropped)
            terms = np.polyfit(layout.WEIGHTS[kept], values[kept], _DEGREE)
            curve = np.polyval(terms, layout.WEIGHTS).astype(float)
            if (abs(values - curve) <= tolerance)[kept].all():
                fits.append(curve)
        if fits:
            return min(fits, key=lambda fit: np.sum(np.diff(fit, 2) ** 2))
    return values


def impossible_medians(rows: pd.DataFrame) -> Iterator[Evidence]:
    """An in-control run length is nearly geometric, so its median is ln 2 times its mean."""
    printed = rows.set_index(KEY)["published"]
    for (item, row, column), median in printed.items():
        if column.endswith("MedMRL"):
            mean = printed[item, row, column.replace("MRL", "ARL")]
            implied = math.log(2) * float(mean)
            if abs(float(median) / implied - 1) > _MEDIAN_RATIO_WITHIN:
                why = f"The median ARL of {mean} beside it implies about {implied:.0f}."
                yield Evidence(item, row, column, "contradiction", why)


def mirror_gaps(rows: pd.DataFrame, errors: Mapping[str, Floats]) -> pd.DataFrame:
    """By table and weight, the gap between shifts of +1 and -1 in the paper's standard errors."""
    printed = rows.set_index(KEY)["published"].astype(float).sort_index()
    columns = [f"w={weight:.1f}" for weight in layout.WEIGHTS]
    gaps = {
        place(item): abs(printed[item, "shift=1"] - printed[item, "shift=-1"])[columns] / error
        for item, error in errors.items()
    }
    return pd.DataFrame(gaps)


def within_wider_noise(rows: pd.DataFrame, charts: int) -> pd.Series:
    """Which cells of Tables 5 to 16 would be within tolerance if the paper had so few charts."""
    factor = math.sqrt(layout.WEIGHTED_CHARTS / charts)
    verdicts = [
        verdict(
            one["published"],
            Finding(**one[[*KEY, "reproduced", "se"]], paper_se=factor * one["paper_se"]),
        )
        for _, one in rows.iterrows()
    ]
    return pd.Series(verdicts, rows.index).isin(["reproduced", "inconclusive"])


def evidence_table(rows: pd.DataFrame, evidence: list[Evidence]) -> pd.DataFrame:
    """Each doubted cell with its printed value, ours, and the reason for the doubt."""
    cells = rows.set_index(KEY)
    lines = {
        f"{place(one.item)}: {layout.label(one.row)}, {one.column}".replace("rho", "ρ"): {
            "Printed": cells.at[(one.item, one.row, one.column), "published"],
            "Ours": float(cells.at[(one.item, one.row, one.column), "reproduced"]),
            "Why we doubt it": one.why,
        }
        for one in evidence
    }
    return pd.DataFrame.from_dict(lines, orient="index")
