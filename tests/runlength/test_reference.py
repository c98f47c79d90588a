"""reference.csv holds values from R's spc 0.6.7 at 150 nodes and from long plain simulations."""

import csv
import math
from pathlib import Path

import pytest

import replication as spc

with Path(__file__).with_name("reference.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))


def scheme_of(row):
    limit = float(row["limit"]) if row["limit"] else None
    sided = "two" if row["sided"] == "two" else "upper"
    if row["chart"] == "shewhart":
        return spc.Shewhart(limit, sided=sided)
    if row["chart"] == "lr":
        return spc.LikelihoodRatio(int(row["param"]), float(row["decay"]), limit)
    family = spc.Cusum if row["chart"] == "cusum" else spc.Ewma
    return family(float(row["param"]), limit, sided=sided)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[:8]))
def test_each_row_holds(row):
    scheme, quantity, expected = scheme_of(row), row["quantity"], float(row["value"])
    if quantity.startswith("limit_for_arl0="):
        found, se = scheme.design(arl0=float(quantity.partition("=")[2])).limit, 0.0
    else:
        means = spc.decaying_shift(float(row["shift"]), float(row["decay"]))
        runs = 30_000 if row["chart"] == "lr" else None
        result = spc.run_length(scheme, means, start=row["start"], runs=runs)
        chance = result.cdf(10)
        found, se = {
            "arl": (result.arl, result.se),
            "p10": (chance, math.sqrt(chance * (1 - chance) / runs) if runs else 0.0),
            "median": (result.quantile(0.5), 0.0),
        }[quantity]
    assert found == pytest.approx(expected, rel=1e-8, abs=4 * math.hypot(se, float(row["se"])))
