"""The results that the README and the manual quote, against the files that hold them."""

import re
from pathlib import Path

import pandas as pd
import pytest

from replication.papers.scoreboard.tally import papers

ROOT = Path(__file__).parents[2]
MEASURED = ROOT / "benchmarks/results"


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


def measured(name, index):
    return pd.read_csv(MEASURED / f"{name}.csv", index_col=index)


def table(header, rows, labels=1):
    rule = "|" + ":--|" * labels + "--:|" * (len(header) - labels)
    head, *body = (f"| {' | '.join(map(str, cells))} |" for cells in [header, *rows])
    return "\n".join([head, rule, *body])


def guarantee_table():
    cells = {
        "coverage": "{:.0%}",
        "median_limit": "{:.1f}",
        "median_arl1": "{:,.0f}",
        "p10": "{:.0%}",
    }
    cases = measured("guarantee", ["model", "training_size", "scheme"])
    rows = [
        [*key, *("→".join(map(form.format, pair[name])) for name, form in cells.items())]
        for key, pair in cases.groupby(level=[0, 1, 2], sort=False)
    ]
    results = ["Coverage", "Median limit", "Step: median ARL", "Step: caught in 10"]
    return table(["Model", "Training", "Scheme", *results], rows, labels=3)


def stages_table():
    costs = measured("commands", "name")
    stages = costs[:"scoreboard"]

    def row(label, pattern, combine="sum", quick=""):
        part = stages.filter(regex=pattern, axis=0)
        return [label, f"{part.seconds.agg(combine):.0f}", f"{part.peak_mb.max():.0f}", quick]

    notebooks = [
        row(f"`{name}`", name, quick=f"{costs.seconds['quick@' + name.split('@')[-1]]:.0f}")
        for name in stages.filter(regex="paper|comparison", axis=0).index
    ]
    totals = [
        row("The slowest lesson", "lesson", "max"),
        row("The four papers", "paper"),
        row("All stages", "."),
    ]
    return table(["Stage", "Seconds", "Peak MB", "Quick run, seconds"], notebooks + totals)


def commands_table():
    costs = measured("commands", "name")
    labels = {
        "help": "`--help`",
        "monitor": "`monitor` on the 100 rows of the Nile",
        "report": "The same with `--report`",
        "guarantee": "The same with `--guarantee 0.9`",
        "large": "`monitor` on a CSV file of a million rows with time stamps",
    }
    rows = [
        [label, f"{costs.seconds[name]:.2f}", f"{costs.peak_mb[name]:.0f}"]
        for name, label in labels.items()
    ]
    return table(["Command", "Seconds", "Peak MB"], rows)


def monitoring_table():
    rows = [
        [name, *(f"{1000 * time:,.0f}" for time in runs.seconds), int(runs.bytes_a_point.iloc[-1])]
        for name, runs in measured("monitoring", "chart").groupby("chart", sort=False)
    ]
    return table(["Chart", "10⁵ points, ms", "10⁶, ms", "10⁷, ms", "Bytes a point"], rows)


def holt_winters_table():
    rows = [
        [fit.Index, f"{fit.milliseconds:g}", f"{fit.times_faster:.0f}"]
        for fit in measured("holt_winters", "fit").itertuples()
    ]
    return table(["Fit", "Milliseconds", "Times as fast"], rows)


@pytest.mark.parametrize(
    ("page", "render"),
    [
        ("guarantee", guarantee_table),
        ("benchmarks", stages_table),
        ("benchmarks", commands_table),
        ("benchmarks", monitoring_table),
        ("benchmarks", holt_winters_table),
    ],
)
def test_a_table_shows_its_benchmark(page, render):
    assert render() in text(f"docs/{page}.md"), f"the page should have:\n{render()}"


@pytest.mark.parametrize("name", ["run_length", "run_length_accuracy"])
def test_the_engine_page_shows_its_benchmarks(name):
    assert text(MEASURED / f"{name}.md").strip() in text("docs/run-lengths.md")


def test_the_memory_of_the_simulations():
    for _, small, large, ratio in measured("simulation_memory", "case").itertuples():
        assert f"| {small} MB | {large} MB | {ratio:.2f} |" in text("docs/simulation.md")


def test_the_summary_of_the_guarantee():
    page, cases = text("docs/guarantee.md"), measured("guarantee", "scheme")
    (trials,) = set(cases.trials)
    assert f"Each row is {trials} training series" in page
    coverage = 100 * cases[cases.limits == "guaranteed"].coverage
    for label, scheme in [("Shewhart charts", "Shewhart"), ("CUSUMs", "CUSUM")]:
        shares = coverage[coverage.index.str.contains(scheme)]
        assert f"**{label}** cover {shares.min():.0f} to {shares.max():.0f}%" in page


def test_the_speed_in_the_readme():
    rows = [line.split("|") for line in text(MEASURED / "run_length.md").splitlines()[2:]]
    ratios = [float(cells[4]) for cells in rows if not re.search("decaying|drift", cells[1])]
    assert f"{min(ratios)} to {max(ratios)} times as fast" in text("README.md")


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


def test_the_default_charts_rate_in_the_readme():
    rates = measured("default_chart_rates", "process").query("training_size == 100").rate
    normal = rates[~rates.index.str.contains(r"errors|t\(5|uniform|Poisson|rounded|missing|held")]
    assert f"{normal.min():.1f} to {normal.max():.1f} times the target" in text("README.md")
    assert f"on the {len(normal)} processes with normal errors" in text("README.md")


def test_the_readme_lists_every_page_and_its_links_lead_somewhere():
    targets = {ROOT / link for link in re.findall(r"\]\((?!http)([^)#]+)", text("README.md"))}
    assert set(ROOT.glob("docs/*.md")) <= targets
    assert [target for target in targets if not target.is_file()] == []
