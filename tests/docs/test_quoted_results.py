"""The results of the papers that the README quotes, against the files that hold them."""

from pathlib import Path

import pandas as pd

from replication.papers.scoreboard.tally import gather, papers

ROOT = Path(__file__).parents[2]


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


def ledger(paper):
    return pd.read_csv(ROOT / f"data/results/{paper}.csv").query("reading == 'main'")


def test_the_claims_in_the_readme():
    readme, claims = text("README.md"), pd.read_csv(ROOT / "data/results/claims.csv")
    columns = ["paper", "claim", "verdict", "evidence", "on_printed", "other_readings"]
    assert list(claims) == columns
    worded = {"partly": "holds partly", "depends": "depends on the reading"}
    for paper in papers(ROOT):
        verdict = claims[claims.paper == paper.name].verdict.iloc[0]
        assert f"of {paper.authors} {worded.get(verdict, verdict)}" in readme
    evidence = " ".join(claims.evidence)
    for phrase in [
        "about twice the printed ones",
        "-7% to 33% under the literal readings",
        "9% in print",
        "use the misprinted eqs. 11 and 12, and detect shifts much later",
        "weight below 0.05, which the paper may not have tried",
        "rival beats it in 60 of 80 cases",
        "an ARL up to 18% shorter",
    ]:
        assert phrase in readme
        assert phrase in evidence
    for words, verdict in {
        "almost equal size": "depends",
        "much simpler to design": "holds",
        "worth its slower detection": "fails",
        "At φ = 0.95": "fails",
    }.items():
        assert claims.verdict[claims.claim.str.contains(words)].item() == verdict
    assert (claims.query("paper == 'karaoglan'").verdict == "depends").mean() > 0.5


def test_the_cells_that_the_readme_speaks_of():
    readme, croux = text("README.md"), ledger("croux")
    tables = croux[croux["item"].str.startswith("table") & (croux.published != "claim")]
    robust = tables[tables["column"].str.contains("RHW")]
    assert "reproduced" not in set(robust.verdict)
    close = (robust.verdict == "close").sum()
    assert f"of the {len(robust)} robust cells of Tables 1 and 2, {close} are close" in readme
    causes = ledger("karaoglan").query("item == 'table7'").cause.value_counts()
    assert f"{causes.contradiction} ARLs of Table 7" in readme
    assert set(ledger("vander_wiel").query("column == 'h'").verdict) == {"reproduced"}


def test_the_counts_in_the_readme_add_up():
    rows = pd.concat(ledger(paper.name) for paper in papers(ROOT))
    verdicts, causes = rows.verdict.value_counts(), rows.cause.value_counts()
    named = gather(ROOT, "readings").query("explains != ''")
    mended = named[["reproduces", "comes_close", "breaks"]].astype(int).sum()
    errors = causes[["misprint", "contradiction", "counterexample"]].sum()
    assert errors + causes.unexplained + causes["other reading"] == verdicts.differs
    assert mended.reproduces + mended.comes_close == causes["other reading"]
    for phrase in [
        f"of the {len(rows):,} printed results {verdicts.reproduced} are reproduced, "
        f"{verdicts.close} are close, {verdicts.inconclusive} are inconclusive, "
        f"{verdicts.unavailable} need the authors' data or programs, and {verdicts.differs} differ",
        f"{errors} are misprints, contradictions or counterexamples, {causes.unexplained} are "
        f"unexplained, and {causes['other reading']} fit one of {len(named)} other readings",
        f"reproduce {mended.reproduces} of them and come close to {mended.comes_close}, but they "
        f"also break {mended.breaks} results",
    ]:
        assert phrase in text("README.md")
