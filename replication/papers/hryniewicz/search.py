"""Which of the named choices for sXWAM come nearest the printed tables?

Every combination is run. The best is chosen on the tables for 100 training observations, and
checked on those for 20. The choices themselves were found with all the tables in view, so that
check is no independent test. Writes data/search/hryniewicz.csv.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd
import yaml

from replication.papers.hryniewicz import claims, layout, readings
from replication.papers.hryniewicz.curves import INDEX, printed_curves, typical_gap
from replication.papers.hryniewicz.readings import MAIN, TIES, AveragingReading
from replication.papers.hryniewicz.weighted import average_arls
from replication.study.ledger import read_table
from replication.study.project import project_root

CHOSEN_ON, CHECKED_ON = 100, 20
#: The fields of a reading that the grid varies.
CHOICES = ("whole_bank", "printed_equations", "lags", "from_model", "tie", "averaged_sds", "cut")
_LAGS = (4, 6, 8, 10)
_RUNS = 2


def grid() -> Iterator[AveragingReading]:
    """Every combination, but for those in which a choice does next to nothing."""
    no_or_yes = (False, True)
    searches: list[dict[str, Any]] = [{"tie": tie} for tie in TIES]
    searches += [{"lags": lags, "from_model": model} for lags, model in product(_LAGS, no_or_yes)]
    for averaged, printed in product(no_or_yes, no_or_yes):
        base = replace(MAIN, averaged_sds=averaged, printed_equations=printed)
        yield base
        for search, cut in product(searches, no_or_yes):
            yield replace(base, whole_bank=True, cut=cut, **search)


def _choices(reading: AveragingReading) -> dict[str, Any]:
    return {choice: getattr(reading, choice) for choice in CHOICES}


def score(reading: AveragingReading, printed: pd.DataFrame, *, charts: int, seed: int) -> dict:
    """A variant's choices, its gap to each half of the tables, and its gain for AR(-0.9)."""
    named = (MAIN, *readings.LITERAL_SXWAM, readings.EIGHT_LAGS_CUT)
    name = next((one.name for one in named if _choices(one) == _choices(reading)), "")
    arls = average_arls(
        "sXWAM", layout.PROCESSES, layout.SIZES, [reading], charts=charts, runs=_RUNS, seed=seed
    )
    ours = arls.set_index(INDEX).sort_index()
    row = {"name": name, **_choices(reading)}
    for half, size in (("chosen_on", CHOSEN_ON), ("checked_on", CHECKED_ON)):
        row[f"gap_{half}"] = typical_gap(ours, printed.xs(size, level="size", drop_level=False))
        row[f"gain_{half}"] = claims.peak(ours, claims.STRONG_NEGATIVE, size)["gain"]
    return row


def main() -> None:
    root = project_root()
    settings = yaml.safe_load((root / "params.yaml").read_text(encoding="utf-8"))["search"]
    printed = printed_curves(read_table(root / "data" / "published" / "hryniewicz.csv"), "sXWAM")
    table = pd.DataFrame(score(reading, printed, **settings) for reading in grid())
    table = table.astype({"lags": "Int64"}).sort_values("gap_chosen_on", kind="stable")
    target = root / "data" / "search" / "hryniewicz.csv"
    target.parent.mkdir(exist_ok=True)
    table.to_csv(target, index=False, float_format="%.2f", lineterminator="\n", encoding="utf-8")
    print(f"wrote {target}")


if __name__ == "__main__":
    main()
