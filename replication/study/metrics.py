"""A paper's DVC metrics. They are few, as DVC gives each a column."""

import json
from pathlib import Path

from replication.study.claims import CLAIM_MARKS
from replication.study.pins import CLAIM, verdicts
from replication.study.verdicts import AGREE, MAIN


def write_metrics(folder: Path, paper: str) -> None:
    """Write the signs of the claims' verdicts, in order, and how many results agree and differ."""
    rows = verdicts(folder, paper)
    claims = rows.loc[rows["item"] == CLAIM, "verdict"]
    results = rows.loc[(rows["item"] != CLAIM) & (rows["reading"] == MAIN), "verdict"]
    metrics = {
        "claims": "".join(claims.map(CLAIM_MARKS)),
        "agree": int(results.isin(AGREE).sum()),
        "differ": int((results == "differs").sum()),
    }
    target = folder / "data" / "results" / f"{paper}.json"
    target.write_text(json.dumps(metrics) + "\n", encoding="utf-8", newline="\n")
