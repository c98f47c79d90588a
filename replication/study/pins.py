"""Pin every verdict and cause of the papers as they now stand, in data/pinned."""

import argparse
from pathlib import Path

import pandas as pd

from replication.study.ledger import KEY, read_table
from replication.study.project import OUTCOMES, project_root
from replication.study.verdicts import MAIN

PINS = Path("data", "pinned")
#: The item of a claim among the pins. Its row is its wording.
CLAIM = "claim"
_RESULT = [*KEY, "reading"]
#: A quick run moves hundreds of verdicts, which would scroll its claims off the screen.
_MOST_LISTED = 20


def verdicts(folder: Path, paper: str) -> pd.DataFrame:
    """The verdicts that a run left in a folder: the claims', and then the ledger's."""
    claims = read_table(folder / OUTCOMES / paper / "claims.csv").rename(columns={"claim": "row"})
    claims = claims.assign(item=CLAIM, column="", reading=MAIN, cause="")
    ledger = read_table(folder / "data" / "results" / f"{paper}.csv")
    return pd.concat([claims, ledger])[[*_RESULT, "verdict", "cause"]]


def moved(root: Path, folder: Path, paper: str) -> pd.DataFrame:
    """The claims and results whose verdict or cause in a folder is not the pinned one."""

    def outcomes(rows: pd.DataFrame) -> pd.Series:
        rows = rows.set_index(_RESULT)
        return (rows["verdict"] + " (" + rows["cause"] + ")").str.removesuffix(" ()")

    pinned, found = read_table(root / PINS / f"{paper}.csv"), verdicts(folder, paper)
    both = pd.concat({"pinned": outcomes(pinned), "now": outcomes(found)}, axis=1).fillna("absent")
    return both[both["pinned"] != both["now"]].reset_index()


def moved_in_words(changes: pd.DataFrame) -> str:
    """The moves of the claims and of the main reading, for a terminal."""
    changes = changes[changes["reading"] == MAIN]
    if changes.empty:
        return "No verdict moved."
    claims = int((changes["item"] == CLAIM).sum())
    lines = [f"Verdicts that moved: {claims} of claims, {len(changes) - claims} of results."]
    for one in changes.head(_MOST_LISTED).itertuples():
        name = one.row if one.item == CLAIM else f"{one.item}, {one.row}, {one.column}"
        lines.append(f"  {name}: {one.pinned} -> {one.now}")
    if len(changes) > _MOST_LISTED:
        lines.append(f"  and {len(changes) - _MOST_LISTED} more; the ledger has them all")
    return "\n".join(lines)


if __name__ == "__main__":
    argparse.ArgumentParser("python -m replication.study.pins", description=__doc__).parse_args()
    project = project_root()
    for published in (project / "data" / "published").glob("*.csv"):
        table = verdicts(project, published.stem)
        table.to_csv(project / PINS / published.name, index=False, lineterminator="\n")
