"""The results of the papers that the README quotes, against the files that hold them."""

from pathlib import Path

import pandas as pd

from replication.papers.scoreboard.tally import papers

ROOT = Path(__file__).parents[2]


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


def ledger(paper):
    return pd.read_csv(ROOT / f"data/results/{paper}.csv").query("reading == 'main'")


def test_the_claims_in_the_readme():
    readme, claims = text("README.md"), pd.read_csv(ROOT / "data/results/claims.csv")
    assert list(claims) == ["paper", "claim", "verdict", "evidence"]
    assert claims.groupby("paper").size().between(4, 8).all()
    for paper in papers(ROOT):
        verdict = claims[claims.paper == paper.name].verdict.iloc[0]
        assert f"of {paper.authors} {verdict.replace('partly', 'holds partly')}" in readme
    evidence = " ".join(claims.evidence)
    for quoted, computed in {
        "12.2% against 8.0%": "12.2% in the robust chart and 8.0% in the standard",
        "by 1% to 2%, against 9% in print": "by 1% to 2%, against 9% in print",
        "faster in 40 of 48 cases": "clearly beats it in 40 of 48 cases",
    }.items():
        assert quoted in readme
        assert computed in evidence
    assert set(ledger("vander_wiel").query("column == 'h'").verdict) == {"reproduced"}
    assert "contradiction" in set(ledger("karaoglan").query("item == 'table7'").cause)


def test_the_counts_in_the_readme():
    rows = pd.concat(ledger(paper.name) for paper in papers(ROOT))
    verdicts, causes = rows.verdict.value_counts(), rows.cause.value_counts()
    for phrase in [
        f"Of the {len(rows):,} printed results, {verdicts.reproduced + verdicts.close} are",
        f"and {verdicts.unavailable} cannot be recomputed",
        f"Of the {verdicts.differs} that differ, {causes['other reading']} are matched",
        f"and {causes.unexplained} are unexplained",
    ]:
        assert phrase in text("README.md")
