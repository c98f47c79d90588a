"""Gather each paper's outcome. `params.yaml` has the list of the papers."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

from replication.study.causes import CAUSES, place
from replication.study.ledger import read_table
from replication.study.project import OUTCOMES
from replication.study.verdicts import VERDICTS


@dataclass(frozen=True)
class Paper:
    """`name` is that of its notebook and its files."""

    name: str
    authors: str
    topic: str


def papers(root: Path) -> list[Paper]:
    """The replicated papers."""
    listed = yaml.safe_load((root / "params.yaml").read_text(encoding="utf-8"))["papers"]
    return [Paper(name, about["authors"], about["topic"]) for name, about in listed.items()]


def gather(root: Path, table: str) -> pd.DataFrame:
    """Every paper's "claims", or the "main" reading of its ledger, under a first column `paper`."""
    parts = {p.name: read_table(root / OUTCOMES / p.name / f"{table}.csv") for p in papers(root)}
    return pd.concat(parts, names=["paper", None]).reset_index("paper").reset_index(drop=True)


def count_verdicts(rows: pd.DataFrame) -> pd.DataFrame:
    """By paper and by table, figure or section: how many results have each verdict and cause."""
    kinds = pd.get_dummies(rows[["verdict", "cause"]], prefix="", prefix_sep="")
    counts = kinds.groupby([rows["paper"], rows["item"].map(place)], sort=False).sum()
    return counts.reindex(columns=[*VERDICTS, *CAUSES], fill_value=0)
